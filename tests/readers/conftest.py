import pytest


@pytest.fixture
def write(tmp_path):
    """Write lines, given with | between them, to a file."""

    def write(lines):
        (tmp_path / "log.csv").write_text(lines.replace("|", "\n"))
        return tmp_path / "log.csv"

    return write
