"""The thesis's application tables, to the printed digits."""

import numpy as np
import pandas as pd
import pytest
from ivmodels import KClass

import causal_thesis as ct
from causal_thesis.iv.experiments import extreme_holdout
from tests.support import SHARED, fetched, reference, unavailable

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
REGIONS = " + ".join(f"reg66{i}" for i in range(1, 10))
MODELS = [("colonial", i) for i in range(1, 9)] + [
    (study, i) for study in ("card", "quarter_of_birth") for i in (1, 2)
]


def colonial(number):
    data = fetched(ct.datasets.fetch_colonial)
    data["other"] = data["shortnam"].isin(["AUS", "MLT", "NZL"])
    formula = "logpgp95 ~ [avexpr ~ logem4]" + " + lat_abst" * (number % 2 == 0)
    if number in (3, 4, 5, 6):
        data = data.query("rich4 != 1" if number < 5 else "africa != 1")
    return formula + " + africa + asia + other" * (number > 6), data


def card(number):
    data = fetched(ct.datasets.fetch_card).eval("exper = age76 - ed76 - 6")
    family = " + daded + momed + nodaded + nomomed + momdad14 + sinmom14 + C(famed)"
    return (
        f"lwage76 ~ black + smsa76r + reg76r + smsa66r + {REGIONS}{family * (number == 2)}"
        " + [ed76 + exper + I(exper**2) ~ nearc4 + age76 + I(age76**2)]"
    ), data


def quarter_of_birth(number):
    formula = "lnw ~ C(yob) + [s ~ C(qob):C(yob)]" + " + age + I(age**2)" * (number == 2)
    return formula, fetched(ct.datasets.fetch_quarter_of_birth)


def build(study, number):
    studies = {"colonial": colonial, "card": card, "quarter_of_birth": quarter_of_birth}
    return ct.IV.from_formula(*studies[study](number))


def assert_prints_as(value, printed):
    assert f"{value:.{len(printed.partition('.')[2])}f}" == printed


@pytest.mark.parametrize(("study", "number"), MODELS)
def test_application_tables(study, number):
    table = pd.read_csv(reference("iv_tables.csv"), dtype=str, index_col=["study", "model"])
    assert len(table) == len(MODELS)
    row, model = table.loc[study, f"M{number}"], build(study, number)
    pulse = model.pulse()
    fits = {"ols": model.ols(), "tsls": model.tsls(), "fuller4": model.fuller(4), "pulse": pulse}
    for name, fit in fits.items():
        assert_prints_as(fit.params.iloc[0], row[name])
    assert pulse.status == row["status"]
    assert_prints_as(pulse.statistic, row["statistic"])
    # The thesis rounds the quantile 11.070498 twice, to 11.0705 and then to 11.071.
    assert_prints_as(pulse.threshold, row["threshold"].replace("11.071", "11.0705"))


@pytest.mark.parametrize(("study", "number"), MODELS[8:])
def test_corrected_fuller_values_agree_with_ivmodels(study, number):
    model = build(study, number)
    rows = np.vstack([model._model.reduced.centre(block) for block in model._model.design.blocks()])
    moments = model._model.reduced.moments
    controls, z, x, y = np.split(
        rows[:, 1:], [moments.n_controls - 1, moments.n_exogenous - 1, -1], 1
    )
    peer = KClass(kappa="fuller(4)").fit(x, y[:, 0], Z=z, C=controls)
    assert model.fuller(4).params.iloc[0] == pytest.approx(peer.coef_[0], rel=1e-6)


def test_holdout_table():
    source = SHARED / "thesis" / "A-pulse.tex"
    if not source.exists():
        unavailable("needs the thesis's hold-out table in ../shared/thesis")
    lines = source.read_text().partition(r"\label{tbl:MSPECOLONIAL}")[2].splitlines()
    rows = [line.replace(r"\bt", "").rstrip("\\ ").split("&") for line in lines]
    rows = [[cell.strip() for cell in row] for row in rows if len(row) == 11][1:]
    assert len(rows) == 15

    data = fetched(ct.datasets.fetch_colonial)
    ours = extreme_holdout(data["logpgp95"], data["avexpr"], data["logem4"])
    ours = ours.pivot(index="n_test", columns="estimator")
    order = ["OLS", "TSLS", "PULSE", "Fuller(4)"]
    columns = [("coef", e) for e in order] + [("kappa", e) for e in order[2:]]
    columns += [("mspe", e) for e in order]
    for n_test, *printed in rows:
        for column, text in zip(columns, printed, strict=True):
            assert_prints_as(ours.loc[int(n_test), column], text)


def test_bundled_data():
    model = ct.IV.from_formula("loggdp ~ [risk ~ logmort0]", ct.datasets.load_colonial())
    estimates = model.compare().params.loc["risk", ["OLS", "TSLS", "Fuller(4)", "PULSE"]]
    assert estimates.round(4).tolist() == [0.5162, 0.9295, 0.8463, 0.6412]
    formula = f"lwage ~ black + smsa + south + smsa66 + {REGIONS}"
    formula += " + [educ + exper + expersq ~ nearc4 + age + I(age**2)]"
    model = ct.IV.from_formula(formula, ct.datasets.load_card())
    estimates = model.compare().params.loc["educ", ["OLS", "TSLS", "Fuller(4)", "PULSE"]]
    assert estimates.round(4).tolist() == [0.0747, 0.1224, 0.1098, 0.0747]
