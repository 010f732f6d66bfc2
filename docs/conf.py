"""Sphinx's settings. `make docs` builds the site into build/docs."""

import sys
from pathlib import Path

from pygments.lexers import TextLexer

import novlex

sys.path.insert(0, str(Path(__file__).parent))

project, release, copyright = "novlex", novlex.__version__, "the novlex contributors"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "generate"]
html_theme, html_title = "furo", "novlex"
html_static_path, html_css_files = ["style"], ["manual.css"]
myst_heading_anchors = 3
myst_enable_extensions = ["deflist"]
smartquotes = False
autodoc_member_order, autodoc_typehints = "bysource", "none"
napoleon_use_ivar = True
strip_signature_backslash = True  # or the attribute classes_ would lose its underscore
default_role = "literal"
highlight_language = "text"


def setup(app):
    app.add_lexer("output", TextLexer)  # for what a command prints, which the tests check
