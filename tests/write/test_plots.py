import pytest
from matplotlib.figure import Figure

from geocompat.errors import InputError
from tests.write.town import FORMULA, MARKUP, totals_only, town


@pytest.fixture
def ax():
    return Figure().subplots()


def test_trajectory(ax):
    town().plot_trajectory(FORMULA, ax=ax)
    census, projected = (line.get_xydata().tolist() for line in ax.lines)
    assert census == [[2000, 1050], [2010, 1150]]
    assert projected == [[2015, 1200], [2020, 1250]]
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == {1150, 1200, 1270, 1320}


def test_ranges_are_not_added_up(ax):
    assert list(town().plot_trajectory(ax=ax).collections) == []


def test_pyramid_of_a_census(ax):
    town().plot_pyramid("02", year=2010, ax=ax)
    assert [bar.get_width() for bar in ax.patches] == [*[-210] * 4, -210 / 16, *[220] * 4, 220 / 16]
    assert ax.patches[4].get_height() == pytest.approx(80, abs=0.5)  # 20 and over, drawn to 100
    assert ax.get_title("left") == f"{MARKUP}, 2010 (synthetic data)"


def test_overlay(ax):
    town().plot_overlay("03", ax=ax)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["2000", "2010"]


def test_what_cannot_be_plotted_is_refused():
    with pytest.raises(InputError, match="Try 01, 02, 03"):
        town().plot_trajectory("nowhere")
    with pytest.raises(InputError, match="no people by age for 2020"):
        totals_only().plot_pyramid()
    with pytest.raises(InputError, match="no mesh"):
        totals_only().plot_overlay()


def test_a_result_shows_itself_briefly_and_escaped():
    assert repr(town(title="Vila")) == "<StudyResult 'Vila': 3 localities, 2015-2020, 1 warning>"
    html = town()._repr_html_()
    assert ">3,250<" in html
    assert "<img" not in html
