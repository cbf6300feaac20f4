"""Tests never download. They read reference data from a folder beside the checkout, if it exists."""

import os

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, configuration, settings

from tests.support import ROOT, SHARED

os.environ["CAUSAL_THESIS_OFFLINE"] = "1"
if (SHARED / "data").is_dir():
    os.environ.setdefault("CAUSAL_THESIS_DATA", str(SHARED / "data"))
plt.switch_backend("agg")

# Every run draws the same examples. `make properties` draws more, and reduces a failing example to
# its simplest form, which takes up to a minute.
configuration.set_hypothesis_home_dir(ROOT / "_build" / "hypothesis")
settings.register_profile(
    "quick",
    max_examples=20,
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    print_blob=False,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile(
    "long", settings.get_profile("quick"), max_examples=400, phases=[Phase.generate, Phase.shrink]
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture
def rng():
    return np.random.default_rng(0)
