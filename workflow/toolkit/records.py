"""The JSON files that carry statistics to the rendering rules, and the paper's numbers."""

import json
from pathlib import Path
from typing import Any

import yaml  # type: ignore[import-untyped, unused-ignore]

Row = dict[str, Any]


def write_json(path: Path, data: Any) -> None:
    """Write plain data, in which NumPy arrays and scalars may occur."""
    text = json.dumps(data, indent=1, ensure_ascii=False, default=lambda value: value.tolist())
    path.write_text(text + "\n", encoding="utf-8")


def read_json(path: Path) -> Any:
    """Read what `write_json` wrote."""
    return json.loads(path.read_text(encoding="utf-8"))


def read_printed(path: Path) -> Any:
    """Read the numbers printed in the paper."""
    return yaml.safe_load(path.read_text(encoding="utf-8"))
