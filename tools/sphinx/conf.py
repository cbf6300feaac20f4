"""Sphinx settings. The title and the order of pages come from _quarto.yml."""

author = "the causal_thesis developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]

nb_execution_mode = "off"
nb_merge_streams = True
nb_output_stderr = "remove"  # a download's log names local folders; the tests forbid all else
nb_render_markdown_format = "myst"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

autodoc_default_options = {
    "member-order": "bysource",
    # scikit-learn generates these, with links into its own manual.
    "exclude-members": "set_fit_request, set_predict_request, set_score_request",
}
add_module_names = False
toc_object_entries_show_parents = "hide"
autodoc_typehints = "none"
napoleon_use_ivar = True

html_theme = "sphinx_book_theme"
html_theme_options = {"use_download_button": True, "use_fullscreen_button": False}
html_context = {"default_mode": "light"}
html_show_copyright = False
html_sourcelink_suffix = ""
html_static_path = ["_static"]
html_favicon = "_static/icon.svg"
html_css_files = ["book.css"]
