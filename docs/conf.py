"""Sphinx's settings for the site."""

import html
import posixpath

project = "Harvested fish populations"
author = "The fishlib-course authors"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
default_role = "literal"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"
nb_render_markdown_format = "myst"

autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True

html_theme = "furo"
html_title = project
html_show_copyright = False
html_copy_source = False
html_static_path = ["_static"]
html_css_files = ["course.css"]


def link_to_the_browser_edition(app, page, template, context, doctree):
    """Open each lesson and lab with a link to its live notebook, and the first page with one to the course."""
    edition = posixpath.relpath("live", posixpath.dirname(page) or ".")
    if page.startswith("notebooks/"):
        target = f"{edition}/lab/index.html?path={page.removeprefix('notebooks/')}.ipynb"
        words = "Run this notebook in your browser"
    elif page == "index":
        target, words = f"{edition}/index.html", "Run the course in your browser"
    else:
        return
    context["body"] = f'<p class="live"><a href="{html.escape(target)}">{words}</a></p>{context["body"]}'


def setup(app):
    app.connect("html-page-context", link_to_the_browser_edition)
