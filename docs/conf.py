"""Sphinx's settings for the manual."""

from importlib.metadata import version as version_of

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from pygments.lexers import TextLexer

project = "groundeffect"
author = "The groundeffect developers"
copyright = f"2026, {author}"
release = version_of(project)

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "literal"
autodoc_default_options = {"members": True, "inherited-members": "BaseException, tuple"}
autodoc_typehints = "none"  # the docstrings give them
autodoc_member_order = "bysource"

html_theme = "furo"
html_title = project
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_math_renderer = "mathml"


def _as_mathml(translator, node):
    """Browsers draw MathML themselves, so the site needs no network."""
    formula = tex2mathml(node.astext().strip(), as_block=isinstance(node, nodes.math_block))
    translator.body.append(f'<div style="overflow-x: auto; padding: 0.5em 0">{formula}</div>')
    raise nodes.SkipNode


def _with_plain_bars(app, what, name, thing, options, lines):
    """In a docstring's text, |ζ| is a modulus and no substitution."""
    lines[:] = [line if ">>>" in line else line.replace("|", r"\|") for line in lines]


def setup(app):
    app.connect("autodoc-process-docstring", _with_plain_bars)
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", (_as_mathml, None), (_as_mathml, None))
