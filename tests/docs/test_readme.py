"""What the README copies stays in step with its source."""

from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_verdicts_are_those_of_the_workflow():
    verdicts = (ROOT / "tables" / "claims_brief.md").read_text(encoding="utf-8")
    assert "reproduced" in verdicts
    assert verdicts in (ROOT / "README.md").read_text(encoding="utf-8")
