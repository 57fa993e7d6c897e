"""Every code that the program can put in a table must have words."""

import ast
import re
from pathlib import Path

import pytest

import geocompat
import projection
from geocompat.study.settings.study import Study
from geocompat.write.content.glossary import MEANINGS
from geocompat.write.content.methods import EXPLANATIONS, described_methods, spelled_details
from geocompat.write.content.words import Words
from projection.run import BETWEEN, METHODS
from tests.write.town import FORMULA, town

SPATIAL, PROJECTION = Path(geocompat.__file__).parent / "spatial", Path(projection.__file__).parent


def literals(node):
    """The codes that an expression can give: not the keys it looks up or compares with."""
    if isinstance(node, ast.Constant):
        return {node.value} if re.fullmatch(r"[a-z1][a-z_:+1-]+", str(node.value)) else set()
    if isinstance(node, ast.Subscript | ast.Compare):
        return set()
    children = node.keys if isinstance(node, ast.Dict) else ast.iter_child_nodes(node)
    return {code for child in children if child for code in literals(child)}


def codes(folder, files, names):
    """What the source assigns or passes to `names`, or gives first to a function of that name."""
    found = set()
    for path in folder.glob(files):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            match node:
                case ast.Assign([target], value) | ast.AnnAssign(target, _, value):
                    name = ast.unparse(target)
                case ast.keyword(name, value) | ast.Call(ast.Name(name), [value, *_]):
                    pass
                case _:
                    continue
            if value and re.match(rf"\(?({names})\b", name or ""):
                found |= literals(value)
    return {code for code in found if isinstance(code, str)}


EMITTED = {
    "method": lambda: {
        *METHODS,
        *BETWEEN,
        "census",
        "scaled_census",
        *codes(PROJECTION, "methods/codeplan/*.py", "method"),
    },
    "reason": lambda: (
        codes(PROJECTION, "**/*.py", "reasons?")
        | codes(PROJECTION, "methods/codeplan/volumes.py", "source")
        | {"rest"}
    ),
    "ingredient": lambda: codes(PROJECTION, "methods/auto/*.py", "used"),
    "growth_class": lambda: codes(PROJECTION, "growth_classes.py", "classes"),
    "review": lambda: codes(SPATIAL, "*/*.py", "_DOUBTS|_DEFECTS|defect"),
    "repair": lambda: codes(SPATIAL, "meshes/repair.py", "_logged|kinds"),
    "area_kind": lambda: codes(SPATIAL, "linking/comparable_areas.py", "rules"),
    "evidence": lambda: codes(SPATIAL, "*/*.py", "evidence"),
    "split": lambda: codes(SPATIAL, "crosswalk/notes.py", "_[A-Z]+"),
    "role": lambda: {
        name
        for name, field in Study.model_fields.items()
        if "Settings" in str(field.annotation)  # The sections, which can name files.
    },
}


@pytest.mark.parametrize("section", EMITTED)
def test_every_code_has_words(section):
    emitted = EMITTED[section]()
    assert len(emitted) > 3, "the codes have moved: update EMITTED"
    assert emitted - MEANINGS[section].keys() == set()


def test_every_method_is_explained():
    assert EXPLANATIONS.keys() == MEANINGS["method"].keys()


def test_details_become_phrases_but_an_analysts_reason_stays():
    decisions = town().decisions.assign(
        method=["auto", "donor", "components"],
        reason=["share_trend", "housing_project", "override"],
        detail=["trend+births", "01", "01"],
    )
    assert spelled_details(town(decisions=decisions), Words("en"))["detail"].tolist() == [
        "Using the last trend, births",
        f"Settlers like the people of {FORMULA}",
        "01",
    ]


@pytest.mark.parametrize(
    ("options", "raked"),
    [({"control": {}}, True), ({}, False), ({"control": {}, "projection": {"rake": False}}, False)],
)
def test_raking_is_claimed_only_when_done(options, raked):
    titles = described_methods(town(options=options), Words("en"))
    assert ("Adding up to the official total" in titles, "Not raked" in titles) == (
        raked,
        not raked,
    )
