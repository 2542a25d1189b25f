"""Sphinx's settings. scripts/build_site.py prepares the pages and runs it."""

from importlib import metadata

from pygments.lexers.special import TextLexer

project = "railmaint"
release = metadata.version("railmaint")

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3  # the same links to headings as in the repository
smartquotes = False  # or --flag would get a dash

add_module_names = False
autodoc_typehints = "none"  # the aliases expand to unreadable unions, so the docstrings say it
autodoc_preserve_defaults = True
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"railmaint {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False


def setup(app):
    app.add_lexer("csv", TextLexer)
