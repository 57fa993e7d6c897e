"""Numbers, codes, ages and names: whatever is written out is read back, or refused."""

import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geocompat import InputError
from geocompat.read.values.ages import OPEN, bands_from, finest_cover, label, parse_age
from geocompat.read.values.codes import match, normalize_code, seven_digits
from geocompat.read.values.numbers import HIDDEN, readings
from geocompat.read.values.states import STATES
from geocompat.read.values.words import parse_sex, parse_year

tracts = st.builds(
    "{}{:05}05{:02}{:04}".format,
    st.sampled_from(sorted(STATES)),
    st.integers(1, 99_999),
    st.integers(0, 99),
    st.integers(1, 9999),
)


@given(
    st.integers(0, 10**11),
    st.integers(0, 4),
    st.sampled_from([".,", ",.", " ,", "\xa0,", " .", "_.", "_,"]),
    st.sampled_from(["{}", " {} ", "{}(1)", "{} (*)", "(12) {}", "{}²"]),
)
def test_numbers(digits, decimals, marks, footnote):
    value = digits / 10**decimals
    text = f"{value:,.{decimals}f}".translate(str.maketrans(",.", marks)).replace("_", "")
    assert readings(footnote.format(text))[marks[1] == ","] == value


def test_symbols():
    assert [readings(cell)[0] for cell in ("-", "X", "x", "...")] == [0, HIDDEN, HIDDEN, HIDDEN]
    assert math.isnan(readings("")[0])
    for cell in ("1.23.4", "12 3", "1,2,3", "5%", "inf", "1e999", True):
        assert readings(cell) == (None, None)


@given(tracts, st.sampled_from(["{}", " {} ", "{}.0", "{},00", "'{}", '="{}"', "{}P"]))
def test_codes(code, form):
    spellings = (form.format(code), float(code), int(code), f"{int(code):.14E}", f"{int(code):,}")
    assert {*map(normalize_code, spellings)} == {code}


@given(tracts, st.integers(1, 10), st.sampled_from(".,"))
def test_codes_that_lost_digits_are_refused(code, decimals, mark):
    with pytest.raises(ValueError, match="spreadsheet"):
        normalize_code(f"{int(code):.{decimals}E}".replace(".", mark))


@given(
    st.integers(0, 110),
    st.integers(1, 19),
    st.sampled_from(
        ["{}-{}", "{:02} a {:02}", "De {} a {} anos", "{}_{}", "{} \u2013 {}", "{} to {}"]
    ),
)
def test_age_groups(low, width, form):
    assert parse_age(form.format(low, low + width)) == (low, low + width)


@given(
    st.integers(1, 110),
    st.sampled_from(["{}+", "{} e +", "{} anos ou mais", "{} ANOS E MAIS", ">={}", "{} and over"]),
)
def test_open_and_single_ages(age, form):
    assert parse_age(form.format(age)) == (age, OPEN)
    assert {*map(parse_age, (age, float(age), f"{age} anos", f"{age:03}"))} == {(age, age)}
    assert parse_age(f"Menos de {age} anos") == (0, age - 1)


@given(st.sets(st.integers(1, 100), max_size=25))
def test_our_own_labels_cover_a_life(bounds):
    bands = bands_from([0, *sorted(bounds)])
    assert finest_cover([parse_age(label(band)) for band in bands]) == bands


@given(st.text("0123456789 .,-+eE(*)aX/²٣\xa0", max_size=12) | st.text(max_size=8) | st.floats())
def test_any_cell_is_read_or_refused(cell):
    assert all(value is None or not value > 1e308 for value in readings(cell))
    for parser in (normalize_code, parse_age, parse_sex, parse_year):
        with contextlib.suppress(ValueError):
            parser(cell)


def test_check_digits():
    """São Paulo, Brasília, Boa Vista, and Bom Princípio do Piauí, which breaks the rule."""
    for code in ("3550308", "5300108", "1400100", "2201919"):
        assert seven_digits(code[:6]) == code


def test_names_meet_across_accents_case_and_initials():
    known = ["Águas Claras", "Goiânia (GO)", "Anápolis", "007"]
    labels = ["AGUAS  CLARAS", "goiania", "Anápolis - GO", "7", "Goiânia (MG)"]
    assert match(labels, known, what="a") == dict(zip(labels, known, strict=False))


@pytest.mark.parametrize(
    ("labels", "known"),
    [
        (["guara"], ["Guará", "GUARA"]),
        (["Bonito"], ["Bonito (MS)", "Bonito (PE)"]),
        (["Bonito (MS)", "Bonito (PE)"], ["Bonito"]),
    ],
)
def test_an_ambiguous_name_is_refused(labels, known):
    with pytest.raises(InputError, match=r"a\.csv.*may be"):
        match(labels, known, what="a.csv")
