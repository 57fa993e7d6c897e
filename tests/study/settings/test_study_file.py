"""What is wrong with a study file is said in our own words, and in the reader's language."""

import pytest

import geocompat
from geocompat.language import translate
from geocompat.study.settings.study_file import read_study

FAULTS = [
    ('method = "x"', 'aparece duas vezes (na linha 23, coluna 13: `method = "x"`)'),
    ("floor 0.1", "uma chave precisa de = e de um valor (na linha 23, coluna 7"),
    ("floor = 0,1", "Escreva os decimais com ponto."),
    ('turn = "hold', "há aspas sem fechar"),
    ('births = ["a",', "(no fim do arquivo)"),
    ("floor = 1", "Em projection.floor, o valor deve ser menor que 1 (está '1')."),
    ("sex_ratio_at_birth = 0.2", "maior que 0,5"),
    ('turn = "stop"', "'hold' ou 'follow'"),
    ('rake = "talvez"', "true ou false"),
    ("thresholds = 3", "uma tabela de chaves"),
    ('scenario = "alto"', "Em projection, o cenário 'alto' não está em `scenarios`."),
    ("[groups]\nnorte = []", "Em groups.norte, o valor deve ser algo que não esteja vazio"),
    ('[links]\nforce = [[2000, "1"]]', "uma lista com ano, setor, ano e setor"),
]


@pytest.mark.parametrize(("line", "said"), FAULTS)
def test_a_fault_keeps_its_place_in_portuguese(strip, line, said):
    strip.change("years = 2020", f"years = 2020\n{line}")
    with pytest.raises(geocompat.InputError) as refusal:
        read_study(strip.study)
    assert said in translate(refusal.value, "pt-BR")


@pytest.mark.parametrize(
    ("given", "own", "system", "chosen"),
    [
        (None, None, "pt_BR", "pt-BR"),
        (None, "en", "pt_BR", "en"),
        ("pt-BR", "en", "en", "pt-BR"),
    ],
)
def test_the_language_is_the_callers_then_the_studys_then_the_systems(
    strip, monkeypatch, given, own, system, chosen
):
    monkeypatch.setenv("LANGUAGE", system)
    if own:
        strip.change("format = 1", f'format = 1\nlanguage = "{own}"')
    result = strip.run(language=given)
    assert result.language == result.options["language"] == chosen
