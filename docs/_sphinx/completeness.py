"""Warn if the reference lacks a public name, or if a page would load anything from the network."""

import re
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.logging import getLogger

import perfectq

PUBLIC_NAMES = [
    *(f"perfectq.{name}" for name in perfectq.__all__),
    *(f"perfectq.theory.{name}" for name in perfectq.theory.__all__),
    "perfectq.forward.run_forward",
    "perfectq.laws.from_spec",
]
REMOTE = re.compile(r"""(?:\bsrc=|<link [^>]*href=|url\(|@import )["']?((?:https?:)?//[^"')\s]+)""")

logger = getLogger(__name__)


def check_public_names(app: Sphinx, env: BuildEnvironment) -> None:
    for name in PUBLIC_NAMES:
        if name not in env.domains.python_domain.objects:
            logger.warning("%s is public, but no page in docs/api/ describes it", name)


def check_nothing_is_remote(app: Sphinx, error: Exception | None) -> None:
    for file in [*Path(app.outdir).rglob("*.html"), *Path(app.outdir).rglob("*.css")]:
        for address in REMOTE.findall(file.read_text(encoding="utf-8")):
            logger.warning("%s loads %s, but the site must work with no network", file, address)


def setup(app: Sphinx) -> None:
    app.connect("env-check-consistency", check_public_names)
    app.connect("build-finished", check_nothing_is_remote)
