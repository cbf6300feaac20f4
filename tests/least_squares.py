"""Plain regressions that take nothing from the package, for tests to compare with."""

import numpy as np
from scipy import stats


def residuals(y, *columns):
    design = np.column_stack([np.ones(len(y)), *columns])
    return y - design @ np.linalg.lstsq(design, y)[0]


def f_test(y, kept, tested):
    """The classical F statistic of the columns `tested`, and its p-value."""
    small, large = (np.sum(residuals(y, *columns) ** 2) for columns in (kept, [*kept, *tested]))
    dof = len(tested), len(y) - 1 - len(kept) - len(tested)
    statistic = (small - large) / dof[0] / (large / dof[1])
    return statistic, stats.f.sf(statistic, *dof)
