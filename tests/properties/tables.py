"""Tables as users have them: with ties, few distinct values, categories, gaps and sorted rows.

Hypothesis draws a `Recipe`, and prints the one that fails. `recipe.table()` gives its data back.

All drawn integers stay below 100. Hypothesis mixes larger ones that it finds in the package's
source into its draws, and the examples would then change with every edit.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from hypothesis import strategies as st

NAMES = ["z", "x", "y", "w"]  # an instrument, a cause, an outcome and a control
SEEDS = st.integers(0, 99)

#: From a standard normal column to one of another shape, with about the same spread.
SHAPES = {
    "normal": lambda column: column,
    "skewed": lambda column: np.exp(0.7 * column),
    "rounded": lambda column: np.round(3 * column) / 3,
    "half zeros": lambda column: 2 * np.maximum(column, 0),
    "four values": lambda column: np.digitize(column, [-0.8, 0, 0.8]),
    "binary": lambda column: 2.0 * (column > 0.2),
}
LABELS = np.array(["north", "east", "south"])


@dataclass(frozen=True)
class Recipe:
    """A confounded model z → x → y ← w. Each of the four has one of `SHAPES`, or is a "category"."""

    seed: int = 0
    rows: int = 150
    z: str = "normal"
    x: str = "normal"
    y: str = "normal"
    w: str = "normal"
    gaps: bool = False
    sorted_by: str | None = None
    series: bool = False  #: each column depends on the row before
    wide: bool = False  #: adds an instrument z2, a control w2, a weight, a firm and a year

    def table(self):
        """The data. Its numbers are whole, so that every type and every shift holds them exactly."""
        rng = np.random.default_rng(self.seed)
        z, z2, w, w2, hidden, noise_x, noise_y = rng.normal(size=(7, self.rows))
        table = pd.DataFrame(index=range(self.rows))

        def observe(name, latent):
            shape = getattr(self, name)
            standard = (latent - latent.mean()) / latent.std()
            if shape == "category":
                codes = np.digitize(standard, [-0.5, 0.5])
                table[name] = pd.Categorical(LABELS[codes], categories=LABELS)
                return codes
            values = SHAPES[shape](standard)
            table[name] = np.round(1000.0 * values)
            return np.roll(values, 1) if self.series else values

        z = observe("z", z)
        w = observe("w", w)
        x = observe("x", z + 0.5 * z2 + hidden + 0.5 * noise_x)
        observe("y", x + np.tanh(2 * x) + w + hidden + 0.5 * noise_y)
        table = table[NAMES]
        if self.wide:
            table = table.assign(
                z2=np.round(1000 * z2),
                w2=np.round(1000 * w2),
                weight=1.0 * rng.integers(1, 6, self.rows),
                firm=rng.geometric(0.08, self.rows),  # a few large firms, and some with one row
                year=2000 + rng.integers(12, size=self.rows),
            )
        if self.gaps:
            table[NAMES] = table[NAMES].mask(rng.random((self.rows, len(NAMES))) < 0.02)
        if self.sorted_by:
            table = table.sort_values(self.sorted_by, kind="stable", ignore_index=True)
        return table


def recipes(method):
    """The tables that a method takes."""
    numbers = st.sampled_from(list(SHAPES))
    labels_too = st.sampled_from([*SHAPES, "category", "category"])
    orders = [None, *NAMES, "firm", "year"] if method.wide else [None, *NAMES]
    return st.builds(
        Recipe,
        seed=SEEDS,
        rows=st.sampled_from([150, 61, 240]),
        z=labels_too if method.categorical else numbers,
        x=labels_too if method.every_column else numbers,
        y=labels_too if method.every_column else numbers,
        w=labels_too if method.categorical else numbers,
        gaps=st.booleans() if method.gaps else st.just(False),
        sorted_by=st.none() if method.series else st.sampled_from(orders),
        series=st.just(method.series),
        wide=st.just(method.wide),
    )
