"""Chapter 2: one large fit, and the quarter-of-birth study."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from ivmodels.models.pulse import PULSE
from linearmodels.iv import IV2SLS

import causal_thesis as ct
from benchmarks.measure import Measurement, megabytes, seconds

PEERS = ["ivmodels", "linearmodels"]


def million_rows() -> Iterator[Measurement]:
    rng, n = np.random.default_rng(0), 1_000_000
    z, hidden = rng.normal(size=(n, 10)), rng.normal(size=(n, 1))
    x = z @ rng.normal(scale=0.3, size=(10, 3)) + hidden + rng.normal(size=(n, 3))
    y = x.sum(axis=1) + hidden[:, 0] + rng.normal(size=n)

    def fit() -> None:
        assert ct.IV(y, x, z).pulse().status == "interior"

    def cross_product() -> np.ndarray:
        stacked = np.column_stack([y, x, z])
        return stacked.T @ stacked

    task, ours = "PULSE, 1,000,000 rows, 3 regressors, 10 instruments", seconds(fit)
    yield Measurement(task, "stacking and cross-product", ours, seconds(cross_product), 4)
    yield Measurement(task, "ivmodels", ours, seconds(lambda: PULSE().fit(x, y, Z=z), 2), 1 / 50)
    size = (x.nbytes + y.nbytes + z.nbytes) / 1e6
    yield Measurement(f"{task}: extra memory", "the data", megabytes(fit), size, 1, "MB")


def quarter_of_birth() -> Iterator[Measurement]:
    men = ct.datasets.fetch_quarter_of_birth()
    years = pd.get_dummies(men["yob"], prefix="yob", dtype=float)
    quarters = pd.concat(
        [years.mul(men["qob"] == q, axis=0).add_suffix(f"_{q}") for q in (2, 3, 4)], axis=1
    )
    y, x, formula = men["lnw"], men["s"], "lnw ~ C(yob) + [s ~ C(qob):C(yob)]"
    theirs = seconds(lambda: IV2SLS(y, years, x, quarters).fit(cov_type="unadjusted"), 3)
    for source, build in {
        "columns": lambda: ct.IV(y, x, quarters, years, intercept=False),
        "a formula": lambda: ct.IV.from_formula(formula, men),
    }.items():
        ours = seconds(lambda build=build: build().compare())
        task = f"Five estimators, quarter of birth, from {source}"
        yield Measurement(task, "one linearmodels IV2SLS fit from columns", ours, theirs, 1 / 5)


def run() -> Iterator[Measurement]:
    yield from million_rows()
    yield from quarter_of_birth()
