"""Show the source files, tables and folders that pages link to, as a Git host would.

Without this, Sphinx offers a linked file only as a download, and cannot link to a folder.
"""

import csv
import shutil
from collections.abc import Iterator
from html import escape
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

LANGUAGES = {".py": "python", ".smk": "python", ".yaml": "yaml", ".toml": "toml", ".tex": "latex"}
LANGUAGES |= dict.fromkeys(["", ".md", ".cff"], "text")

# The paths that still need a page. The build is one process, and always reads every page.
pending: list[Path] = []


def page_name(app: Sphinx, path: Path) -> str:
    relative = path.relative_to(app.srcdir)
    return (relative / "index" if path.is_dir() else relative).as_posix()


def has_view(path: Path) -> bool:
    return path.is_dir() or path.suffix in {".csv", *LANGUAGES}


def redirect_links(app: Sphinx, doctree: nodes.document) -> None:
    """Point each link to such a file or folder at its page. A broken link is left to MyST."""
    docname = app.env.docname
    for link in list(doctree.findall(nodes.Element)):
        is_folder_link = isinstance(link, addnodes.pending_xref) and link["reftype"] == "myst"
        if not (is_folder_link or isinstance(link, addnodes.download_reference)):
            continue
        path = Path(app.env.relfn2path(link["reftarget"], docname)[1]).resolve()
        if (path.is_dir() if is_folder_link else path.is_file()) and has_view(path):
            pending.append(path)
            address = app.builder.get_relative_uri(docname, page_name(app, path))
            label = link.children[0].children
            link.replace_self(nodes.reference("", "", *label, refuri=address, internal=True))


def pages(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    done = set(app.env.found_docs)
    while pending:
        path = pending.pop()
        if (name := page_name(app, path)) not in done:
            done.add(name)
            title = escape(path.relative_to(app.srcdir).as_posix())
            body = f"<h1>{escape(path.name)}</h1><p><code>{title}</code></p>{view(app, path)}"
            yield name, {"title": title, "body": body}, "page.html"


def view(app: Sphinx, path: Path) -> str:
    if path.is_dir():
        shown = (child for child in sorted(path.iterdir()) if not child.name.startswith((".", "_")))
        return f"<ul>{''.join(f'<li>{link_to(app, child)}</li>' for child in shown)}</ul>"
    text = path.read_text(encoding="utf-8")
    if path.suffix != ".csv":
        return app.builder.highlighter.highlight_block(text, LANGUAGES[path.suffix], force=True)
    rows = (
        "<tr>" + "".join(f"<{'td' if index else 'th'}>{escape(cell)}" for cell in row)
        for index, row in enumerate(csv.reader(text.splitlines()))
    )
    table = f'<div class="table-wrapper"><table class="docutils">{"".join(rows)}</table></div>'
    return f'<p><a href="{copy(app, path)}" download>Download</a></p>{table}'


def link_to(app: Sphinx, path: Path) -> str:
    """A link to `path` from the page of its folder."""
    docname = app.env.path2doc(path)
    if docname not in app.env.found_docs and not has_view(path):
        return f'<a href="{copy(app, path)}">{escape(path.name)}</a>'
    if docname not in app.env.found_docs:
        pending.append(path)
        docname = page_name(app, path)
    address = app.builder.get_relative_uri(page_name(app, path.parent), docname)
    return f'<a href="{address}">{escape(path.name)}</a>'


def copy(app: Sphinx, path: Path) -> str:
    """Copy a file to the same place in the site, and return its name."""
    target = app.outdir / path.relative_to(app.srcdir)
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(path, target)
    return path.name


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", redirect_links, priority=100)  # Before downloads are collected.
    app.connect("html-collect-pages", pages)
