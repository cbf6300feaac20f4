"""Loaded into each notebook's kernel: report figures without axis labels or the book's style."""

import sys

import matplotlib as mpl
from matplotlib.figure import Figure


def _faults(figure: Figure) -> list[str]:
    faults = []
    if mpl.rcParams["image.cmap"] != "cividis":
        faults.append("the notebook does not call use_style()")
    for ax in figure.axes:
        if ax.axison and ax.get_label() != "<colorbar>":
            across, up = (
                ax.get_shared_x_axes().get_siblings(ax),
                ax.get_shared_y_axes().get_siblings(ax),
            )
            if not (any(a.get_xlabel() for a in across) and any(a.get_ylabel() for a in up)):
                faults.append("an axis has no label")
    return faults


def _install() -> None:
    draw = Figure.draw

    def checked(figure: Figure, *arguments: object) -> None:
        for fault in _faults(figure):
            print(f"Figure check: {fault}.", file=sys.stderr)
        draw(figure, *arguments)

    Figure.draw = checked


_install()
