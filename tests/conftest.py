"""Tests never download. They read reference data from a folder beside the checkout, if it exists."""

import os

import matplotlib.pyplot as plt
import numpy as np
import pytest

from tests.support import SHARED

os.environ["CAUSAL_THESIS_OFFLINE"] = "1"
if (SHARED / "data").is_dir():
    os.environ.setdefault("CAUSAL_THESIS_DATA", str(SHARED / "data"))
plt.switch_backend("agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture
def rng():
    return np.random.default_rng(0)
