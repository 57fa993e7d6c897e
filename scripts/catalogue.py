"""Bring geocompat/locale/pt_BR.po up to date with the source: `python -m scripts.catalogue`."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path
from string import Formatter

from babel.messages import Catalog, pofile
from babel.messages.extract import extract_from_file

from geocompat.commands.sample import COMMENT

ROOT = Path(__file__).parents[1]
PACKAGES = ("projection", "geocompat")
PORTUGUESE = ROOT / "geocompat/locale/pt_BR.po"

# The places of the context and of the text among a call's arguments. Errors take theirs first.
_CALLS = {"tr": (None, [0]), "trn": (None, [0, 1]), "trc": (0, [1]), "Note": (None, [2])}
_TEMPLATE_CALLS = {"tr": None, "trn": (1, 2), "trc": ((1, "c"), 2)}
_TEMPLATES = {".html", ".qgs", ".xml", ".jinja"}


def message_calls(root: Path = ROOT) -> Iterator[tuple[Path, ast.Call, list[ast.expr], str | None]]:
    """Each call in the Python source that makes a message, with its texts and its context."""
    paths = sorted(path for package in PACKAGES for path in (root / package).rglob("*.py"))
    nodes = [(path, node) for path in paths for node in ast.walk(ast.parse(path.read_bytes()))]
    classes = {node.name for _, node in nodes if isinstance(node, ast.ClassDef)}
    calls = _CALLS | {name: (None, [0]) for name in classes if name.endswith("Error")}
    for path, node in nodes:
        if isinstance(node, ast.Call) and (places := calls.get(getattr(node.func, "id", ""))):
            context, texts = places
            if len(node.args) > texts[-1]:
                word = None if context is None else getattr(node.args[context], "value", None)
                yield path, node, [node.args[at] for at in texts], word


def source_messages(root: Path = ROOT) -> Iterator[tuple[Path, str | tuple[str, ...], str | None]]:
    """The file, the text and the context of each message in the source."""
    for path, _, texts, context in message_calls(root):
        found = [text.value for text in texts if isinstance(text, ast.Constant)]
        if len(found) == len(texts) and has_words(str(found[0])):
            yield path, found[0] if len(found) == 1 else tuple(found), context
    for path in sorted(path for package in PACKAGES for path in (root / package).rglob("*")):
        if path.suffix in _TEMPLATES:
            found = extract_from_file("jinja2", path, _TEMPLATE_CALLS, options={"silent": "false"})
            yield from ((path, text, context) for _, text, _, context in found)
    yield from ((path, text, None) for path, text in _plain_texts(root) if has_words(text))


def _plain_texts(root: Path) -> Iterator[tuple[Path, str]]:
    """What is looked up by its English: the commands' help, and the sample study's comments."""
    for path in sorted((root / "geocompat/cli").glob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.keyword) and node.arg in ("help", "metavar"):
                yield path, getattr(node.value, "value", "")
            elif isinstance(node, ast.FunctionDef) and any(
                ".command(" in ast.unparse(each) for each in node.decorator_list
            ):
                yield path, ast.get_docstring(node) or ""
    sample = root / "sample_shapes/study.toml"
    yield from ((sample, text) for text in COMMENT.findall(sample.read_text("utf-8")))


def has_words(template: str) -> bool:
    return bool(re.search("[A-Za-z]{2}", "".join(part[0] for part in Formatter().parse(template))))


def read(path: Path = PORTUGUESE) -> Catalog:
    with path.open("rb") as file:
        return pofile.read_po(file)


def update(catalogue: Catalog, root: Path = ROOT) -> None:
    """Add the new messages untranslated, drop the unused ones, and write the catalogue."""
    wanted = Catalog(creation_date=catalogue.creation_date)
    for path, text, context in source_messages(root):
        file = path.relative_to(root).as_posix()
        wanted.add(text, locations=[(file, None)], context=context)
    catalogue.update(wanted, no_fuzzy_matching=True)
    for message in filter(lambda message: message.id, catalogue):
        message.flags.clear()
    with (root / PORTUGUESE.relative_to(ROOT)).open("wb") as file:
        pofile.write_po(file, catalogue, width=100, ignore_obsolete=True, include_lineno=False)


if __name__ == "__main__":
    update(read())
