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


@pytest.fixture
def panel(frame):
    """Adds weights, 40 units of 10 periods, and two further groupings that cross them."""
    rng = np.random.default_rng(2)
    unit, period = np.divmod(frame.index, 10)
    frame = frame.assign(unit=unit, period=period, pop=rng.lognormal(0, 0.5, 400))
    frame = frame.assign(firm=rng.integers(30, size=400), town=rng.integers(25, size=400))
    shocks = rng.normal(size=(3, 40))[:, unit]
    return frame.assign(y=frame.y + shocks[0], x0=frame.x0 + shocks[1], z0=frame.z0 + shocks[2])
