"""The JSON files that carry statistics to the rules that render them."""

import json
from pathlib import Path
from typing import Any

Row = dict[str, Any]


def write_json(path: Path, data: Any) -> None:
    """Write plain data, in which NumPy arrays and scalars may occur."""
    text = json.dumps(data, indent=1, ensure_ascii=False, default=lambda value: value.tolist())
    path.write_text(text + "\n", encoding="utf-8")


def read_json(path: Path) -> Any:
    """Read what `write_json` wrote."""
    return json.loads(path.read_text(encoding="utf-8"))
