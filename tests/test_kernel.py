"""The notebook runner, with forked kernels and with spawned ones, which are all that Windows has."""

import os
import subprocess
import sys

import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook

from tests.support import ROOT
from tools import book, forking

#: Takes away what Windows lacks, and then runs a notebook with the default start method.
WITHOUT_FORK = """
import multiprocessing, multiprocessing.context, os, signal, sys
import jupyter_client, nbclient, nbformat

multiprocessing.get_all_start_methods = lambda: ["spawn"]
lacking = {
    os: ["fork", "setsid", "setpgrp", "getpgid", "killpg"],
    signal: ["SIGKILL"],
    multiprocessing.context: ["ForkServerProcess", "ForkProcess"],
}
for module, names in lacking.items():
    for name in names:
        vars(module).pop(name, None)
sys.modules["multiprocessing.forkserver"] = sys.modules["resource"] = None

from tools import book

cell = nbformat.v4.new_code_cell("print(get_ipython().kernel.parent.transport)")
book.run(nbformat.v4.new_notebook(cells=[cell]), book.ROOT)
print(cell.outputs[0].text)
"""


@pytest.mark.parametrize("start_method", ["fork", "spawn"] if forking.AVAILABLE else ["spawn"])
def test_a_kernel_shows_figures_checks_them_and_stops_at_an_error(start_method, tmp_path):
    sources = [
        "assert not {'sys', 'mpl', 'Figure'} & set(globals()), 'a page must import what it uses'",
        "import os; print(os.getcwd())",
        "import matplotlib.pyplot as plt; plt.plot([1, 2]);",
        "import causal_thesis as ct; ct.use_style(); plt.axes(xlabel='x', ylabel='y');",
        "1 / 0",
        "print('too far')",
    ]
    notebook = new_notebook(cells=[new_code_cell(source) for source in sources])
    with pytest.raises(CellExecutionError) as caught:
        book.run(notebook, tmp_path, start_method)
    assert caught.value.ename == "ZeroDivisionError"

    _, folder, careless, careful, _, after_error = (cell.outputs for cell in notebook.cells)
    assert os.path.samefile(folder[0].text.strip(), tmp_path)
    complaints = "".join(output.text for output in careless if output.get("name") == "stderr")
    assert "use_style()" in complaints and "an axis has no label" in complaints
    (figure,) = careful
    assert "image/png" in figure.data
    assert not after_error


def test_a_system_without_fork_spawns_its_kernels():
    output = subprocess.check_output([sys.executable, "-c", WITHOUT_FORK], cwd=ROOT, text=True)
    assert output.split() == ["tcp"]


@pytest.mark.skipif(not forking.AVAILABLE, reason="there is no fork server")
def test_the_fork_server_takes_one_list_of_modules(monkeypatch):
    monkeypatch.setattr(forking, "_preloaded", ["causal_thesis"])
    with pytest.raises(RuntimeError, match="already imported"):
        forking.warm_context(["pandas"])
