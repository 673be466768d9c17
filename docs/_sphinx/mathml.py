"""Typeset formulas as MathML during the build, so that a page needs no script to show them."""

from docutils import nodes
from math_core import LatexToMathML
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

CONVERTER = LatexToMathML()


def write_formula(translator: HTML5Translator, node: nodes.Element) -> None:
    displayed = isinstance(node, nodes.math_block)
    formula = CONVERTER.convert_with_local_state(node.astext(), displaystyle=displayed)
    translator.body.append(f'<div class="formula">{formula}</div>' if displayed else formula)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
