"""Translate an executed nbdev notebook into a page for myst-nb."""

import ast
import re

import nbformat
from nbformat import NotebookNode

DIRECTIVE = re.compile(r"^#\| *([\w-]+):? *(.*)\n?", re.MULTILINE)
API = re.compile(r"<!-- api: ([\w.]+) -->")
MISSING_DATA = (
    "**This page has not been run to its end**, because it needs a data file that could not be "
    "downloaded when the site was built."
)


def _only_imports(source: str) -> bool:
    def is_import(node: ast.stmt) -> bool:
        if isinstance(node, ast.If):
            return all(map(is_import, node.body))
        return isinstance(node, ast.Import | ast.ImportFrom)

    return all(map(is_import, ast.parse(source).body))


def _stage_code(cell: NotebookNode) -> None:
    directives = dict(DIRECTIVE.findall(cell.source))
    cell.source = DIRECTIVE.sub("", cell.source)
    options = cell.metadata.setdefault("mystnb", {})
    if "hide" in directives or not cell.source.strip():
        cell.metadata["tags"] = ["remove-cell"]
    elif "export" in directives:
        cell.metadata["tags"] = ["remove-cell" if _only_imports(cell.source) else "hide-input"]
        options.update(code_prompt_show="Show the helpers", code_prompt_hide="Hide the helpers")
    elif "code-fold" in directives:
        label = directives.get("code-summary", "code").lower()
        cell.metadata["tags"] = ["hide-cell" if label == "solution" else "hide-input"]
        options.update(code_prompt_show=f"Show the {label}", code_prompt_hide=f"Hide the {label}")
    if "fig-alt" in directives:
        options["image"] = {"alt": directives["fig-alt"]}
    cell.outputs = [output for output in cell.outputs if output.output_type != "error"]


def stage(notebook: NotebookNode) -> NotebookNode:
    """Apply the cells' directives, and expand ``<!-- api: module -->`` into its reference."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            _stage_code(cell)
        else:
            cell.source = API.sub("```{eval-rst}\n.. automodule:: \\1\n```", cell.source)
    if notebook.metadata.pop("missing_data", None):
        notebook.cells.insert(1, nbformat.v4.new_markdown_cell(MISSING_DATA))
    return notebook
