"""Anchor regression's default penalty, beside ivmodels' elastic nets, on the bike-sharing data."""

from itertools import product

import numpy as np
import pandas as pd
from ivmodels.models.anchor_regression import AnchorRegression
from sklearn.preprocessing import PolynomialFeatures, StandardScaler

import causal_thesis as ct
from benchmarks import PUBLIC
from causal_thesis.core.errors import muted
from causal_thesis.core.parallel import run_grid

COLUMNS = ["temp", "atemp", "hum", "windspeed", "hr", "workingday", "holiday"]
ROWS, STRENGTH = 300, 2.0
NETS = list(product(np.logspace(-3, 0, 7), [0, 0.5, 1]))  # alpha and l1_ratio


def bike_errors(draw: str, rng: np.random.Generator) -> list[dict]:
    """Test errors on other days, from 300 hours drawn from all days or from 13 whole days."""
    hours = pd.read_csv(PUBLIC.parent / "data" / "bike_hour.csv")
    y, day = np.sqrt(hours["cnt"].to_numpy()), pd.factorize(hours["dteday"])[0]
    pool = np.arange(len(y))
    if draw == "whole days":
        pool = pool[np.isin(day, rng.choice(day.max() + 1, 13, replace=False))]
    train = rng.permutation(pool)[:ROWS]
    test = ~np.isin(day, day[train])
    x = PolynomialFeatures(3, include_bias=False).fit_transform(hours[COLUMNS])
    x = StandardScaler().fit(x[train]).transform(x)

    def error(fit: object) -> float:
        return float(np.mean((y[test] - fit.predict(x[test])) ** 2))

    with muted(ct.DataWarning, ct.EstimationWarning):  # most of the drawn hours are alone in a day
        ours = ct.anchor_regression(y[train], x[train], day[train], STRENGTH)
    days = pd.get_dummies(day[train], drop_first=True, dtype=float).to_numpy()
    peers = (AnchorRegression(gamma=STRENGTH**2, alpha=a, l1_ratio=ratio) for a, ratio in NETS)
    best = min(error(peer.fit(x[train], y[train], Z=days)) for peer in peers)
    return [{"ours": error(ours), "best_net": best}]


def anchor_bike(**options: object) -> pd.DataFrame:
    return run_grid(bike_errors, {"draw": ["any hours", "whole days"]}, 10, **options)
