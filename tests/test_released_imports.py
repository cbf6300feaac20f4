"""An import that worked in a release still works.

released_imports.json lists each released public name under the module that defined it, and all
that a released reader's page imported.
"""

import importlib
import json
import subprocess
import sys
from pathlib import Path

import pytest

import causal_thesis as ct
from causal_thesis.core.moved import MOVED
from tests.support import ROOT
from tools import api

RELEASED = json.loads(Path(__file__).with_name("released_imports.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("module", RELEASED)
def test_released_names_are_where_they_were(module):
    for name in RELEASED[module].split():
        found = getattr(importlib.import_module(module), name)
        if name in api.public():
            assert found is api.public()[name][1]


def test_a_former_module_can_be_the_first_import_in_any_form():
    program = """
from causal_thesis.iv.overview import *
import causal_thesis.iv.problem as problem
import causal_thesis as ct
from causal_thesis.trees import gap
assert KClassPath is ct.iv.KClassPath and Comparison is ct.iv.overview.Comparison
assert problem.Problem and gap.gap_bounds is ct.trees.gap_bounds
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_table_hides_no_module_and_lists_only_released_ones():
    for former in MOVED:
        path = ROOT / "causal_thesis" / former.replace(".", "/")
        assert not path.is_dir() and not path.with_suffix(".py").exists()
        assert f"causal_thesis.{former}" in RELEASED


def test_the_private_name_that_the_first_guide_to_extending_used():
    model = ct.IV.from_formula("lwage ~ [educ ~ nearc2 + nearc4]", ct.datasets.load_card())
    moments = model._solver.moments
    assert (moments.n_instruments, moments.n_endog, moments.nobs) == (2, 1, 3010)
