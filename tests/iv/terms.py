"""Terms of a formula, each with its column computed by hand from plain floats and Python integers."""

import math

import numpy as np
import pandas as pd
from formulaic.transforms import stateful_transform

N = 120
BIG = 2**60
INTEGERS = {"age": "Int8", "u": "UInt8", "v": "UInt8", "kids": "Int16"}
INTEGERS |= dict.fromkeys(["n", "ym", "ymg", "big", "bigg", "firm", "year", "job"], "Int64")


def make_table():
    """Three years of 40 firms. The columns h, k, s, bg, dayg, kids, ymg and bigg have gaps."""
    rng = np.random.default_rng(0)
    row = np.arange(N)
    d = pd.DataFrame(rng.normal(size=(N, 6)), columns=["y", "x", "z", "w", "h", "k"])
    d["x"] += d.z
    d["firm"], d["year"], d["job"] = row % 40, 2019 + row // 40, rng.integers(2, size=N)
    d["age"], d["u"], d["v"], d["kids"] = (rng.integers(top, size=N) for top in (100, 250, 250, 4))
    d["n"], d["ym"] = rng.integers(10**5, 10**7, N), 202001 + row % 4
    d["big"] = BIG + row % 3
    d["b"], d["c"] = rng.random((2, N)) < 0.5
    d["g"] = np.array(["low", "middle", "high"])[row % 3]
    d["day"] = pd.Timestamp("2020-01-28") + pd.to_timedelta(row % 7, "D")
    d = d.assign(ymg=d.ym, bigg=d.big, s=d.g, bg=d.b.astype("boolean"), dayg=d.day).astype(INTEGERS)
    for start, name in enumerate(["h", "k", "s", "bg", "dayg", "kids", "ymg", "bigg"]):
        d.loc[row % 11 == start + 2, name] = None
    d.loc[[2, 13], "k"] = None
    d["wage"] = d.w.where(d.job == 1)
    return d.astype({name: kind.lower() for name, kind in INTEGERS.items() if not d[name].hasnans})


def by_hand(table):
    """The same table with floats for all numbers, in which the big labels are 0, 1 and 2."""
    table = table.assign(big=table.big - BIG, bigg=table.bigg - BIG)
    return table.astype(dict.fromkeys([*INTEGERS, "b", "c", "bg"], float))


@stateful_transform
def impute(values, _state=None):
    return values.fillna(_state.setdefault("mean", values.mean()))


CONTEXT = {
    "pd": pd,
    "math": math,
    "two": 2,
    "edges": np.array([-0.5, 0.5]),
    "points": {"low": 1, "middle": 2, "high": 5},
    "impute": impute,
    "cube": lambda v: v**3,
    "add": lambda a, b: a + b,
    "zero": lambda v: v.fillna(0),
    "zero_np": lambda v: np.where(np.isnan(v), 0, v),
    "log_zero": lambda v: np.log1p(v.fillna(0)),
    "absent": lambda v: v.isna() * 1.0,
    "both": lambda v: pd.DataFrame({"value": v.fillna(0), "absent": v.isna()}),
    "pick": lambda a, b: np.where(a == 1, b, 0),
    "both_high": lambda a, b: 1.0 * ((a > 0) & (b > 0)),
    "band": lambda a, b: np.where((a > 0) & (a < 1), b, 0),
    "coded": lambda a, b: a.isin([2, 3]) * b,
    "high": lambda v: (v > 0).astype(float),
    "high_np": lambda v: np.where(np.asarray(v) > 0, 1, 0),
    "hinge": lambda v: np.where(v > 0, v, 0),
    "month": lambda v: v.astype(str).str[-2:].astype(float),
    "demean": lambda v: v - v.mean(),
    "cap": lambda v: v.clip(upper=v.quantile(0.9)),
    "share": lambda v: v / v.max(),
    "fill_median": lambda v: v.fillna(v.median()),
    "within": lambda v, g, how: v.groupby(g).transform(how),
    "previous": lambda v: np.r_[np.nan, np.asarray(v)[:-1]],
    "baseline": lambda v, g, t: v.where(t == 2020).groupby(g).transform("max").fillna(0),
}


def known(values, *sources):
    return pd.Series(values, dtype=float).mask(pd.concat(sources, axis=1).isna().any(axis=1))


def dummies(values):
    return pd.get_dummies(values, drop_first=True, dtype=float).mask(values.isna())


#: A row's value depends on that row alone.
OWN_ROW = {
    # Gaps that stay
    "np.exp(h)": lambda d: np.exp(d.h),
    "I(h > 0)": lambda d: known(d.h > 0, d.h),
    "I((h > 0) & b)": lambda d: known((d.h > 0) * d.b, d.h),
    "I(~(h > 0) | (k > 0))": lambda d: known((d.h <= 0) | (d.k > 0), d.h, d.k),
    "I(w * (h > 0))": lambda d: known(d.w * (d.h > 0), d.h),
    "C(h > 0)": lambda d: known(d.h > 0, d.h),
    "h.gt(0)": lambda d: known(d.h > 0, d.h),
    "h.between(0, 1)": lambda d: known((d.h >= 0) & (d.h <= 1), d.h),
    "h.between(w, z)": lambda d: known((d.h >= d.w) & (d.h <= d.z), d.h),
    "np.greater(h, 0)": lambda d: known(d.h > 0, d.h),
    "np.where(h > 0, 1, 0)": lambda d: known(d.h > 0, d.h),
    "np.where(h > 0, w, z**2)": lambda d: known(d.w.where(d.h > 0, d.z**2), d.h),
    "w.where(h > 0, 0)": lambda d: known(d.w * (d.h > 0), d.h),
    "np.select([h > 1, h < -1], [1, 3], 2)": lambda d: known(2 - (d.h > 1) + (d.h < -1), d.h),
    "np.digitize(h, edges)": lambda d: known(1 * (d.h > -0.5) + (d.h > 0.5), d.h),
    "pd.cut(h, [-9, 0, 9])": lambda d: known(d.h > 0, d.h),
    "h.apply(lambda t: 'up' if t > 0 else 'down')": lambda d: known(d.h > 0, d.h),
    "I([t > 0 for t in h])": lambda d: known(d.h > 0, d.h),
    "h.astype(int)": lambda d: np.trunc(d.h),
    "I((h > 0).astype(int))": lambda d: known(d.h > 0, d.h),
    "h.clip(0, 1)": lambda d: np.minimum(np.maximum(d.h, 0), 1),
    "high(h)": lambda d: known(d.h > 0, d.h),
    "high_np(h)": lambda d: known(d.h > 0, d.h),
    "hinge(h)": lambda d: np.maximum(d.h, 0),
    "high(kids)": lambda d: known(d.kids > 0, d.kids),
    "kids.isin([1, 2])": lambda d: known((d.kids == 1) | (d.kids == 2), d.kids),
    "np.where(kids > 1, 1, 0)": lambda d: known(d.kids > 1, d.kids),
    "band(h, w)": lambda d: known(d.w * (d.h > 0) * (d.h < 1), d.h),
    "coded(kids, w)": lambda d: known(d.w * (d.kids > 1), d.kids),
    "both_high(h, h * w)": lambda d: known((d.h > 0) & (d.w > 0), d.h),
    "I(w * np.abs(job) / job)": lambda d: d.wage,
    # Gaps that are filled or asked about
    "h.fillna(0)": lambda d: np.nan_to_num(d.h),
    "h.fillna(k)": lambda d: np.where(d.h.isna(), d.k, d.h),
    "h.combine_first(w)": lambda d: np.where(d.h.isna(), d.w, d.h),
    "h.replace(np.nan, 0)": lambda d: np.nan_to_num(d.h),
    "h.where(h.notna(), 0)": lambda d: np.nan_to_num(d.h),
    "h.add(w, fill_value=0)": lambda d: np.nan_to_num(d.h) + d.w,
    "h.apply(lambda t: 0 if math.isnan(t) else t)": lambda d: np.nan_to_num(d.h),
    "np.nan_to_num(h)": lambda d: d.h.fillna(0),
    "np.fmax(h, 0)": lambda d: d.h.fillna(0).clip(0),
    "np.nansum([h, w], axis=0)": lambda d: d.h.fillna(0) + d.w,
    "np.where(np.isnan(h), w, h)": lambda d: d.h.fillna(d.w),
    "np.where(h.isna(), k, h)": lambda d: d.h.fillna(d.k),
    "np.where(job == 1, wage, 0)": lambda d: d.w * d.job,
    "np.where(h.isna(), 2, h > 0)": lambda d: known(d.h > 0, d.h).fillna(2),
    "wage.where(job, 0)": lambda d: d.w * d.job,
    "h.isna()": lambda d: d.index % 11 == 2,
    "pd.notna(s)": lambda d: d.index % 11 != 4,
    "np.isnan(kids)": lambda d: d.index % 11 == 7,
    "I(h.isna() | (h > 0))": lambda d: ~(d.h <= 0),
    "I((h > 0) & h.notna())": lambda d: d.h > 0,
    "I((kids > 1) * kids.notna())": lambda d: d.kids > 1,
    "I(h.isna() & (k > -9))": lambda d: known(d.h.isna(), d.k),
    "I(h.fillna(0) > 0)": lambda d: d.h > 0,
    "high(h.fillna(0))": lambda d: d.h > 0,
    "zero(h)": lambda d: np.nan_to_num(d.h),
    "zero_np(h)": lambda d: d.h.fillna(0),
    "zero_np(kids)": lambda d: d.kids.fillna(0),
    "log_zero(kids)": lambda d: np.log(1 + d.kids.fillna(0)),
    "absent(h)": lambda d: d.h.isna(),
    "both(h)": lambda d: np.c_[d.h.fillna(0), d.h.isna()],
    "pick(job, wage)": lambda d: d.w * d.job,
    "kids.fillna(0.5)": lambda d: d.kids.fillna(0.5),
    "C(kids.fillna(0))": lambda d: dummies(d.kids.fillna(0)),
    "s.fillna('low')": lambda d: dummies(d.s.fillna("low")),
    "s.str.contains('i', na=False)": lambda d: d.s.isin(["middle", "high"]),
    "bg.fillna(False)": lambda d: d.bg.fillna(0),
    "s.map(points).fillna(0)": lambda d: (
        1 * (d.s == "low") + 2 * (d.s == "middle") + 5 * (d.s == "high")
    ),
    # Integers
    "I(age**2)": lambda d: d.age**2,
    "I(age * age * age)": lambda d: d.age**3,
    "I(n**-1)": lambda d: 1 / d.n,
    "I(n**4)": lambda d: d.n**4,
    "np.log(n**4)": lambda d: 4 * np.log(d.n),
    "I(two**age)": lambda d: 2**d.age,
    "I(u - v)": lambda d: d.u - d.v,
    "I(-u)": lambda d: -d.u,
    "I(ymg**3 * 99 % 7)": lambda d: (d.ymg % 7) ** 3 * 99 % 7,
    "np.power(n, 3)": lambda d: d.n**3,
    "np.reciprocal(n)": lambda d: 1 / d.n,
    "np.sqrt(age)": lambda d: d.age**0.5,
    "n.pow(3)": lambda d: d.n**3,
    "cube(n)": lambda d: d.n**3,
    "I(cube(n) > 1e20)": lambda d: d.n**3 > 1e20,
    "I(np.where(b, n, 0)**3)": lambda d: d.b * d.n**3,
    "poly(n, 1, raw=True)": lambda d: d.n,
    "bs(h, degree=1, lower_bound=-9, upper_bound=9)": lambda d: (d.h + 9) / 18,
    "I(kids**2)": lambda d: d.kids**2,
    "I(ym % 100)": lambda d: d.ym - 202000,
    "C(ym.astype(str).str[-2:])": lambda d: dummies(d.ym),
    "C(ymg.astype(str).str[-2:])": lambda d: dummies(d.ymg),
    "C(ymg.map(str).str[-1])": lambda d: dummies(d.ymg),
    "ymg.apply(lambda t: int(str(t)[-2:]))": lambda d: d.ymg - 202000,
    "month(ym)": lambda d: d.ym - 202000,
    "month(ymg)": lambda d: d.ymg - 202000,
    "C(big)": lambda d: dummies(d.big),
    "C(bigg)": lambda d: dummies(d.bigg),
    "C(bigg + 1)": lambda d: dummies(d.bigg),
    "C(bigg.fillna(0))": lambda d: dummies(d.bigg.fillna(-1)),
    "C(np.where(b, bigg, big))": lambda d: dummies(d.bigg.where(d.b == 1, d.big)),
    "I(bigg % 4)": lambda d: d.bigg,
    f"I(bigg == {BIG + 1})": lambda d: known(d.bigg == 1, d.bigg),
    "I(age & 3)": lambda d: d.age % 4,
    # Booleans
    "I(b + c)": lambda d: d.b + d.c,
    "I(b - c)": lambda d: d.b - d.c,
    "add(b, c)": lambda d: d.b + d.c,
    "np.exp(b)": lambda d: np.exp(d.b),
    "I(b & ~c)": lambda d: d.b * (1 - d.c),
    "I(~job)": lambda d: 1 - d.job,
    "I(~bg)": lambda d: 1 - d.bg,
    "I(bg | c)": lambda d: np.maximum(d.bg, d.c),
    "np.where(bg, w, 0)": lambda d: d.bg * d.w,
    "C(bg)": lambda d: d.bg,
    # Text and dates
    "I(s == 'low')": lambda d: known(d.s == "low", d.s),
    "s.isin(['low'])": lambda d: known(d.s == "low", d.s),
    "s.str.contains('i')": lambda d: known(d.s != "low", d.s),
    "s.str.len()": lambda d: d.s.map({"low": 3, "middle": 6, "high": 4}),
    "C(s.str[0])": lambda d: dummies(d.s),
    "g.map(points)": lambda d: np.array([1, 2, 5])[d.index % 3],
    "I(day.dt.month)": lambda d: 1 + (d.index % 7 > 3),
    "I(day.dt.day**7)": lambda d: np.array([28.0, 29, 30, 31, 1, 2, 3])[d.index % 7] ** 7,
    "I(dayg.dt.is_month_end)": lambda d: known(d.index % 7 == 3, d.dayg),
    "I(dayg > '2020-01-31')": lambda d: known(d.index % 7 > 3, d.dayg),
    "dayg.isna()": lambda d: d.index % 11 == 6,
    "C(dayg.dt.strftime('%b'))": lambda d: known(d.index % 7 <= 3, d.dayg),
}

#: They learn constants, which a prediction reuses and chunks cannot share.
LEARNING = {
    "bs(h, df=1, degree=1)": lambda d: (d.h - d.h.min()) / (d.h.max() - d.h.min()),
    "I(poly(w, 1)[:, 0])": lambda d: (d.w - d.w.mean()) / (d.w.std() * np.sqrt(N - 1)),
    "center(w)": lambda d: d.w - d.w.mean(),
    "scale(h)": lambda d: (d.h - d.h.mean()) / d.h.std(),
    "scale(n, center=False)": lambda d: d.n / np.sqrt((d.n**2).sum() / (N - 1)),
    "I(center(age)**2)": lambda d: (d.age - d.age.mean()) ** 2,
    "center(h.fillna(0))": lambda d: d.h.fillna(0) - d.h.sum() / N,
    "impute(h)": lambda d: d.h.fillna(d.h.mean()),
    "I(w - w.mean())": lambda d: d.w - d.w.mean(),
    "I(h - np.median(h))": lambda d: d.h - d.h.median(),
    "I(h > h.median())": lambda d: known(d.h > d.h.median(), d.h),
    "I(year - year.min())": lambda d: d.year - 2019,
    "I(n**3 / n.max()**3)": lambda d: (d.n / d.n.max()) ** 3,
    "I(w / w[job].std())": lambda d: d.w / d.wage.std(),
    "kids.fillna(kids.mean())": lambda d: d.kids.fillna(d.kids.mean()),
    "g.map(w.groupby(g).mean())": lambda d: d.w.groupby(d.g).transform("mean"),
}

#: They have a value only for the whole of the model's own data.
OTHER_ROWS = {
    "lag(h)": lambda d: d.h.shift(),
    "lag(h > 0)": lambda d: known(d.h > 0, d.h).shift(),
    "C(lag(big))": lambda d: dummies(d.big.shift()),
    "center(lag(w))": lambda d: d.w.shift() - d.w[:-1].mean(),
    "lag(center(w))": lambda d: d.w.shift() - d.w.mean(),
    "previous(h)": lambda d: d.h.shift(),
    "u.diff()": lambda d: d.u - d.u.shift(),
    "b.diff()": lambda d: d.b - d.b.shift(),
    "age.cumsum()": lambda d: np.cumsum(d.age),
    "I(w[::-1].cumsum())": lambda d: d.w.sum() - d.w.cumsum() + d.w,
    "I(h[::-1].shift() > 0)": lambda d: known(d.h > 0, d.h).shift(-1),
    "I(w.sort_values().to_numpy())": lambda d: sorted(d.w),
    "h.ffill()": lambda d: d.h.fillna(d.h.shift()),
    "h.rolling(2, min_periods=1).max()": lambda d: np.fmax(d.h, d.h.shift()),
    "w.rank()": lambda d: d.w.argsort().argsort() + 1,
    "firm.duplicated()": lambda d: d.year > 2019,
    "pd.qcut(w, 2, labels=False)": lambda d: d.w > d.w.median(),
    "h.groupby(firm).shift()": lambda d: d.h.shift(40),
    "w.groupby(firm).cumcount()": lambda d: d.year - 2019,
    "w.groupby(firm).transform('mean')": lambda d: np.tile(
        d.w.to_numpy().reshape(3, 40).mean(0), 3
    ),
    "within(w, firm, 'max')": lambda d: np.tile(d.w.to_numpy().reshape(3, 40).max(0), 3),
    "I(w * within(year, firm, 'min'))": lambda d: d.w * 2019,
    "baseline(w, firm, year)": lambda d: np.tile(d.w[40:80], 3),
    "demean(year)": lambda d: d.year - 2020,
    "cap(w)": lambda d: np.minimum(d.w, np.quantile(d.w, 0.9)),
    "share(kids)": lambda d: d.kids / 3,
    "fill_median(kids)": lambda d: d.kids.fillna(d.kids.median()),
}
