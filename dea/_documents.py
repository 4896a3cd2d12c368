"""JSON documents that say what they hold, and in which version of its format."""

import json
from pathlib import Path
from typing import Any

# The newest version of each format. A reader must go on opening every older one.
VERSIONS = {"checkpoint": 1, "policy": 1, "study": 1}


def stamp(kind: str) -> dict[str, Any]:
    return {"format": f"dea-{kind}", "version": VERSIONS[kind]}


def parse_json(path: Path, content: bytes) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path}: not valid JSON: {error}") from None


def of_kind(path: Path, document: Any, kind: str) -> dict[str, Any]:
    if not isinstance(document, dict) or document.get("format") != f"dea-{kind}":
        raise ValueError(f'{path}: not a {kind} file, which has "format": "dea-{kind}"')
    if (version := document.get("version")) not in range(1, VERSIONS[kind] + 1):
        raise ValueError(
            f"{path}: the format has version {version!r}, but this release reads up to "
            f"{VERSIONS[kind]}; a newer dea may open it"
        )
    return document
