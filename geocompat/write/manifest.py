"""manifest.json: what a run was given and what it wrote, by which the next one knows its own."""

import json
from collections.abc import Mapping
from pathlib import Path

from geocompat.version import __version__
from geocompat.write.content.findings import Findings
from geocompat.write.files.atomic import MANIFEST, is_inside, patiently

FORMAT = 1


def earlier_outputs(out: Path) -> dict[str, str]:
    """The fingerprints of what the last run wrote in `out`; none if its manifest is unreadable."""
    try:
        outputs = json.loads(patiently((out / MANIFEST).read_bytes))["outputs"]
        return {name: mark for name, mark in outputs.items() if is_inside(name)}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def write_manifest(result: Findings, outputs: Mapping[str, str], path: Path) -> None:
    texts = {
        level: [note.text(result.language) for note in result.notes if note.level == level]
        for level in ("warning", "info")
    }
    manifest = {
        "format": FORMAT,
        "program": "geocompat",
        "version": __version__,
        "title": result.title,
        "synthetic": result.synthetic,
        "options": dict(result.options),
        "inputs": result.sources.to_dict("records"),
        "outputs": dict(sorted(outputs.items())),
        "warnings": texts["warning"],
        "notes": texts["info"],
    }
    text = json.dumps(manifest, indent=2, ensure_ascii=False, default=str)
    path.write_bytes(f"{text}\n".encode(errors="replace"))
