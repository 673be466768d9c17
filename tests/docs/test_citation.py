"""CITATION.cff describes this release."""

from pathlib import Path

import yaml

import perfectq as pq

ROOT = Path(__file__).parents[2]


def test_the_citation_has_the_version_of_the_package():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == pq.__version__
