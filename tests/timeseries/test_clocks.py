"""Time never runs backwards unnoticed."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.tseries.holiday import USFederalHolidayCalendar

import causal_thesis as ct

N = 240
DATA = ct.timeseries.random_system(3, rng=0).sample(N, rng=0)
MONTHS = pd.date_range("1955", periods=N + 1, freq="MS")
HOURS = pd.date_range("2021-10-25", periods=N, freq="h", tz="Europe/Berlin")
DAYS = pd.date_range("2020-01-20", periods=N)
TRADING = pd.date_range(
    "2020", periods=N, freq=pd.offsets.CDay(calendar=USFederalHolidayCalendar())
)
CLOCKS = {
    "arrow": DAYS.astype("timestamp[us][pyarrow]"),
    "arrow dates": pd.Index(DAYS.date).astype("date32[pyarrow]"),
    "day first": DAYS.strftime("%d/%m/%Y"),
    "American months": MONTHS[:-1].strftime("%m/%d/%Y"),
    "European months": MONTHS[:-1].strftime("%d.%m.%Y"),
    "two-digit years": MONTHS[:-1].strftime("%b-%y"),
    "yyyymm": MONTHS[:-1].strftime("%Y%m").astype(int),
    "decimal years": np.round(1980 + np.arange(N) / 12, 2),
    "years": np.arange(1780, 1780 + N),
    "named steps": pd.Index(np.arange(N), name="time_step"),
    "seconds": np.arange(N) * 0.72,
    "epoch seconds": 1_600_000_000 + 60 * np.arange(N),
    "fiscal years": [f"{year}-{year + 1}" for year in range(1780, 1780 + N)],
    "summer time as text": HOURS.astype(str),
    "mid-month": MONTHS[:-1] + (MONTHS[1:] - MONTHS[:-1]) / 2,
    "300 Hz": pd.to_timedelta(np.arange(N) / 300, "s"),
    "jitter": HOURS + pd.to_timedelta(np.random.default_rng(0).normal(0, 60, N), "s"),
    "local days in UTC": list(DAYS.tz_localize("Europe/London").tz_convert("UTC")),
    "trading days": list(TRADING),
    "closing times in UTC": list(
        (TRADING + pd.Timedelta(hours=16)).tz_localize("America/New_York").tz_convert("UTC")
    ),
}


def scores(data):
    return ct.selvar(data, max_lag=2).scores


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("clock", CLOCKS)
def test_regular_clocks_are_sorted_and_lose_nothing(clock):
    timed = DATA.set_axis(CLOCKS[clock])
    for rows in (timed, timed[::-1], timed.sample(frac=1, random_state=0)):
        assert_allclose(scores(rows), scores(DATA))


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_hole_is_found(clock):
    timed = DATA.set_axis(CLOCKS[clock])
    with pytest.warns(ct.DataWarning, match="Dropped 2 of 228 windows with a jump in time"):
        found = scores(pd.concat([timed.iloc[:100], timed.iloc[110:]]))
    with pytest.warns(ct.DataWarning, match="missing values"):
        assert_allclose(found, scores(DATA.drop(range(100, 110)).reindex(range(N))))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (DATA[::-1], "does not increase"),
        (DATA.set_axis([f"x{i}y" for i in range(N)]), "cannot be read as time"),
        (DATA.set_axis(["2020-13-45", *DAYS[1:].astype(str)]), "cannot be read as time"),
        (DATA.set_axis([None, 1.5, *"ab" * (N // 2 - 1)]), "cannot be read as time"),
        (DATA.assign(year=np.arange(N)[::-1] / 100), "'year' falls"),
        (DATA.set_axis(pd.MultiIndex.from_product([range(24), range(10)])), "taken as the time"),
    ],
)
def test_a_doubtful_clock_gets_a_warning(data, message):
    with pytest.warns(ct.DataWarning, match=message):
        scores(data)


@pytest.mark.filterwarnings("error")
def test_panels_and_stacks_are_recordings():
    parts = [DATA[start : start + 60] for start in range(0, N, 60)]
    panel = DATA.set_axis(pd.MultiIndex.from_product([list("abcd"), DAYS[:60]]))
    numbered = DATA.set_axis(pd.MultiIndex.from_product([range(4), range(60)], names=["id", "t"]))
    for data in [
        np.stack(parts),
        panel,
        panel.swaplevel().sample(frac=1, random_state=0),
        numbered[::-1],
        [group for _, group in numbered.groupby("id")],
    ]:
        assert_allclose(scores(data), scores(parts))
