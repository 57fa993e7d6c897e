"""The catalogue against the source, and the choice of a language."""

import ast
import pickle
import re
from string import Formatter

import pytest

from geocompat import InputError
from geocompat.language import choose_language, join, some, tr, translate
from scripts import catalogue

ENTRIES = [entry for entry in catalogue.read() if entry.id]


def forms(text):
    return list(text) if isinstance(text, list | tuple) else [text]


def fields(template):
    return {part[1:] for part in Formatter().parse(template) if part[1] is not None}


def test_the_catalogue_has_the_messages_of_the_source_and_no_others():
    wanted = {(tuple(forms(text)), context) for _, text, context in catalogue.source_messages()}
    held = {(tuple(forms(entry.id)), entry.context) for entry in ENTRIES}
    assert held == wanted, "run python -m scripts.catalogue"


def test_every_message_is_translated():
    assert [entry.id for entry in ENTRIES if entry.fuzzy or not all(forms(entry.string))] == []


def test_translations_keep_placeholders_and_options():
    def marks(text):
        return fields(text), set(re.findall(r"--[a-z][a-z-]+", text))

    pairs = [
        pair for entry in ENTRIES for pair in zip(forms(entry.id), forms(entry.string), strict=True)
    ]
    assert [pair for pair in pairs if marks(pair[0]) != marks(pair[1])] == []


def test_messages_are_literal_and_given_their_values():
    """The extractor passes over an f-string, and a missing value fails only when it is said."""
    faults = []
    for path, call, texts, _ in catalogue.message_calls():
        given = {each.arg for each in call.keywords} | ({"n"} if len(texts) == 2 else set())
        for text in texts:
            if isinstance(text, ast.JoinedStr | ast.BinOp | ast.IfExp):
                faults.append(f"{path}:{call.lineno} is put together")
            elif isinstance(text, ast.Constant) and None not in given:
                needed = {re.match(r"\w*", field[0])[0] for field in fields(text.value)}
                if needed - given and (given or call.func.id not in ("tr", "trc")):
                    faults.append(f"{path}:{call.lineno} lacks a value")
    assert faults == []


def test_numbers_take_the_marks_of_the_language_and_years_do_not():
    message = tr("{year}: {people:,.0f}; {share:.1%}", year=2010, people=2051146.2, share=0.125)
    assert message == "2010: 2,051,146; 12.5%"
    assert translate(message, "pt-BR") == "2010: 2.051.146; 12,5%"


def test_braces_in_a_name_are_not_fields():
    assert translate(join(["{a}", some(["{b}", "c", "d"], 2)]), "pt-BR") == "{a} {b}, c (+1)"


def test_a_refusal_keeps_its_translation_between_processes():
    with pytest.raises(InputError, match="no language 'fr'") as caught:
        choose_language("fr")
    assert "idioma 'fr'" in translate(pickle.loads(pickle.dumps(caught.value)), "pt-BR")


@pytest.mark.parametrize(
    ("system", "wishes", "language"),
    [
        ("pt_BR.UTF-8", (), "pt-BR"),
        ("pt_BR.UTF-8", (None, "en"), "en"),
        ("en_US.UTF-8", ("pt", "en"), "pt-BR"),
        ("de_DE.UTF-8", (None,), "en"),
        ("C", (), "en"),
    ],
)
def test_the_first_wish_wins_and_then_the_system(monkeypatch, system, wishes, language):
    for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("LANG", system)
    assert choose_language(*wishes) == language
