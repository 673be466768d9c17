"""Make the site's navigation from the lists of links on its first page.

Each heading there becomes a group, and each list item that begins with a link becomes an entry.
So pages need no `toctree` directive, and Sphinx warns of a page that the first page leaves out.
"""

import re
from pathlib import Path

from sphinx.application import Sphinx

HEADING = re.compile(r"^#+ (.*)", re.MULTILINE)
ENTRY = re.compile(r"^- \[(.+?)\]\((.+?)\.(?:md|rst|ipynb)\)", re.MULTILINE)


def append_toctrees(app: Sphinx, docname: str, source: list[str]) -> None:
    if docname != app.config.root_doc:
        return
    _, *parts = HEADING.split(source[0])
    for heading, text in zip(parts[::2], parts[1::2], strict=True):
        if entries := "".join(f"{title} <{page}>\n" for title, page in ENTRY.findall(text)):
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{entries}```\n"


def write_entrance(app: Sphinx, error: Exception | None) -> None:
    """Send a browser from the top of the site to the first page, which is in a folder."""
    if error is None:
        page = app.builder.get_target_uri(app.config.root_doc)
        redirect = f'<!DOCTYPE html><meta http-equiv="refresh" content="0; url={page}">\n'
        Path(app.outdir, "index.html").write_text(redirect, encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("source-read", append_toctrees)
    app.connect("build-finished", write_entrance)
