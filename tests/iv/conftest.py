import numpy as np
import pandas as pd
import pytest


def simulate(seed=0, n=400, d=2, m=4, c=2):
    """Outcome, endogenous columns, instruments and controls, with heteroskedastic noise."""
    rng = np.random.default_rng(seed)
    w = rng.normal(size=(n, c)) + 1
    z = rng.normal(size=(n, m)) + 0.3 * w.sum(axis=1, keepdims=True)
    hidden = rng.normal(size=(n, 1))
    x = z @ (np.eye(m, d) + 0.2 * rng.normal(size=(m, d))) + hidden + rng.normal(size=(n, d))
    noise = 2 * hidden[:, 0] + rng.normal(size=n) * np.sqrt(0.5 + z[:, 0] ** 2 / 2)
    y = 1 + x.sum(axis=1) - w.sum(axis=1) + noise
    frames = [pd.DataFrame(v).add_prefix(name) for name, v in [("x", x), ("z", z), ("w", w)]]
    return pd.Series(y, name="y"), *frames


@pytest.fixture
def parts():
    return simulate()


@pytest.fixture
def frame(parts):
    return pd.concat(parts, axis=1)
