from pathlib import Path

import pytest


@pytest.fixture
def cases():
    """The folder of invented files in the forms of real exports."""
    return Path(__file__).parent / "cases"


@pytest.fixture
def write(tmp_path):
    """Write lines, given with | between them, to a file."""

    def write(lines):
        (tmp_path / "log.csv").write_text(lines.replace("|", "\n"))
        return tmp_path / "log.csv"

    return write
