import re

import pandas as pd
import pytest

from geocompat.write.content import palette
from geocompat.write.report.page import write_report
from tests.study.strip import NEXT_TOWN, STATE, TOWN, Strip, code
from tests.write.outside import chromium, opened
from tests.write.town import FORMULA, MARKUP, QUOTES, tidy, totals_only, town


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def page(browser, written):
    with opened(browser, written / "report.html") as tab:
        yield tab


def test_a_click_on_the_map_shows_that_locality(page):
    assert page.inner_text("#figures b") == "6.750"
    page.click("#map [data-locality='02']")
    assert page.inner_text("#name") == MARKUP
    assert page.inner_text("#figures") == "2.250 pessoas em 2020 (80%: 2.200 a 2.320)"
    assert "Classe: Intenso · Método: Duchesne\nTendência mantida" in page.inner_text("#decisions")
    assert page.locator("#pyramid .female title").all_text_contents()[::4] == [
        "0\u20134: 230",
        "20+: 230",
    ]
    censuses = page.locator("#trajectory .census title").all_text_contents()
    assert censuses == ["2000: 2.050", "2010: 2.150"]
    assert len(page.get_attribute("#trajectory .band", "points").split()) == 4


def test_the_slider_changes_the_year(page):
    page.select_option("#choose", label=QUOTES)
    page.fill("#year", "0")
    assert page.inner_text("#figures").startswith("3.200 pessoas em 2015")
    assert page.text_content("#pyramid .male title") == "0\u20134: 315"


def test_names_stay_text(page):
    assert page.inner_text("h1") == "Vila <i>Teste</i> & Cia"
    names = page.locator("#locality-table td:first-child").all_inner_texts()
    assert names == [FORMULA, MARKUP, QUOTES]
    assert page.locator("img").count() == 0


def test_warnings_come_first_and_notes_are_in_the_language(page):
    assert page.get_attribute("main section", "id") == "warnings"
    assert page.inner_text("#warnings li") == f"Fora do mapa: {MARKUP}."
    assert "2010: 3.284 setores" in page.inner_text("#notes")
    assert "Lidas das tabelas\t6.150\t6.450" in page.inner_text("#accounting")
    assert "sintéticos" in page.inner_text("header")


def test_a_sorted_and_filtered_table_still_chooses_the_right_locality(page):
    page.click("#locality-table th.n")
    assert page.inner_text("#locality-table td") == QUOTES
    page.fill("#filter", "acu")
    page.click("#locality-table tbody tr:visible")
    assert page.inner_text("#name") == MARKUP


def test_the_maps_switch_theme_and_meshes(page):
    page.check("[name=theme][value=class]")
    assert page.get_attribute("[data-locality='03']", "fill") == palette.CLASSES["new"]
    page.uncheck("#meshes input[value='2000']")
    assert [page.is_visible(f"#mesh-{year}") for year in (2000, 2010)] == [False, True]


def test_a_study_of_totals_with_no_meshes(browser, tmp_path):
    write_report(totals_only(), tmp_path / "report.html")
    with opened(browser, tmp_path / "report.html") as page:
        page.select_option("#choose", label=FORMULA)
        assert page.inner_text("#figures").strip() == "1,250 people in 2020"
        assert page.locator("#map, #pyramid").filter(visible=True).count() == 0


def test_a_locality_on_the_map_that_is_not_projected(browser, tmp_path):
    strip = Strip(tmp_path, towns={4: NEXT_TOWN})
    strip.control({TOWN: 840})
    strip.run(out=tmp_path / "out")
    with opened(browser, tmp_path / "out/report.html") as page:
        assert page.inner_text("#figures b") == "840"
        assert page.get_attribute("[data-locality='c']", "fill") == palette.NO_DATA
        assert "not projected" in page.inner_text("[data-theme=rate]")
        page.click("#map [data-locality='c']")
        assert page.inner_text("#figures").startswith("Not projected")
        assert page.locator("#region-table td:first-child").all_inner_texts() == ["Oeste"]


def test_a_city_under_its_state_is_described_alone(browser, tmp_path):
    strip = Strip(tmp_path)
    strip.census(2000, more={code(1, NEXT_TOWN): 5000})
    strip.census(2010, more={code(1, NEXT_TOWN): 5800})
    strip.table("control.csv", "area,year,population", [(STATE, 2010, 7700), (STATE, 2020, 8800)])
    strip.change('"aibi"\nyears = 2020', '"constant-share"\nyears = [2010, 2020]\nintervals = true')
    strip.run(out=tmp_path / "out")
    with opened(browser, tmp_path / "out/report.html") as page:
        key = page.inner_text("dl.key").split("\n")
        assert key[:4] == ["Census 2010", "1,200", "Adjusted 2010", "1,320"]
        assert page.inner_text("#figures").startswith("1,509 people in 2020 (80%: ")
        assert page.locator("#choose option").count() == 1 + 3
        assert page.inner_text("#accounting tr:last-child >> nth=1").split()[-1] == "5,800"


def test_the_sample(browser, sample):
    cells = pd.read_csv(sample / "out/projection.csv").query("area == 203 and year == 2020")
    with opened(browser, sample / "out/report.html") as page:
        page.click("#map [data-locality='203']")
        assert page.inner_text("#name") == "Sol Poente"
        assert page.inner_text("#figures b") == f"{cells['population'].sum():,}"
        bars = page.locator("#pyramid rect title").all_text_contents()
        assert [bar.split(": ")[1] for bar in bars] == [f"{n:,}" for n in cells["population"]]
        assert "Recently settled" in page.inner_text("#decisions")
        assert not re.findall("[a-z]_[a-z]+", page.inner_text("#localities"))


def test_three_censuses_add_a_backtest(browser, tmp_path):
    people = {1990: (80, 20), 2000: (70, 30), 2010: (60, 40)}
    rows = [
        (a, "p", year, n) for year, both in people.items() for a, n in zip("ab", both, strict=True)
    ]
    study = Strip(tmp_path)
    study.table("people.csv", "area,parent,year,population", rows)
    study.control({"p": 100})
    censuses = "".join(f'[[census]]\nyear = {year}\nfiles = "people.csv"\n' for year in people)
    rest = '[control]\nfiles = "control.csv"\n[projection]\nmethod = "auto"\nyears = 2020'
    study.study.write_text(f"format = 1\n{censuses}{rest}")
    study.run(out=tmp_path / "out")
    with opened(browser, tmp_path / "out/report.html") as page:
        # Keeping 2000's shares misses by 10 in 60 and 10 in 40: 20.8% on average.
        assert "Constant share\t2010\t2\t20.8%" in page.inner_text("#backtest")
        page.select_option("#choose", label="a")
        assert "Using the last trend, the one before" in page.inner_text("#decisions")


def test_ages_without_sex(browser, tmp_path):
    both = tidy([2015, 2020]).groupby(["area", "year", "age"], as_index=False)["population"].sum()
    write_report(town(projection=both.assign(method="duchesne")), tmp_path / "report.html")
    with opened(browser, tmp_path / "report.html") as page:
        page.select_option("#choose", label=FORMULA)
        assert page.text_content("#pyramid .total title") == "0\u20134: 250"
