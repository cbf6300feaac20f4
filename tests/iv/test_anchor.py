"""Anchor regression on environments, against `IV`, plain formulas and simulated shifts."""

import tracemalloc

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats

import causal_thesis as ct

FEATURES = ["a", "b", "c"]


@pytest.fixture
def data():
    rng, n = np.random.default_rng(0), 900
    site, (hidden, noise, age, heat) = rng.integers(7, size=n), rng.normal(size=(4, n))
    x = rng.normal(size=(7, 3))[site] + rng.normal(size=(n, 3)) + (hidden + heat + age)[:, None]
    frame = pd.DataFrame(x, columns=FEATURES).assign(site=site, age=age, heat=heat)
    frame["y"] = x.sum(axis=1) + age + 3 * hidden + noise
    return frame.assign(size=site**2, pop=rng.lognormal(size=n), kind=rng.choice(list("pqr"), n))


def plain(x, y, site, strength, penalties):
    """Ridge regression on rows whose environment's mean is stretched."""
    columns = pd.DataFrame(np.c_[(x - x.mean(axis=0)) / x.std(axis=0), y - y.mean()])
    stretched = (columns + (strength - 1) * columns.groupby(site).transform("mean")).to_numpy()
    z, target = stretched[:, :-1], stretched[:, -1]
    slopes = np.linalg.solve(z.T @ z + len(y) * np.diag(penalties), z.T @ target) / x.std(axis=0)
    return np.append(slopes, y.mean() - x.mean(axis=0) @ slopes)


@pytest.mark.parametrize("strength", [0.5, 1, 3, np.inf])
def test_equal_to_the_linear_model(data, strength):
    """`size` is a control that is constant within each site."""
    formula = "y ~ age + size + C(kind) + [a + b + c ~ C(site) + heat]"
    expected = ct.IV.from_formula(formula, data, weights="pop").anchor(strength**2 - 1)
    options = {"exog": ["age", "size", "kind"], "anchors": "heat", "weights": "pop", "ridge": 0}
    fit = ct.anchor_regression("y", data, "site", strength, **options)
    assert_allclose(fit.params, expected.params, rtol=1e-8)
    assert_allclose(fit.predict(data), expected.predict(data))

    ols = ct.IV.from_formula(formula, data, weights="pop").ols()
    squares = pd.DataFrame({"anchor": expected.residuals, "OLS": ols.residuals}) ** 2
    totals = squares.mul(data["pop"], axis=0).groupby(data["site"]).sum()
    risks = totals.div(data.groupby("site")["pop"].sum(), axis=0)
    assert_allclose(fit.risks()[["anchor", "OLS"]], risks)
    assert_allclose(fit.path().loc[[1, strength]], [ols.params, expected.params], rtol=1e-8)


@pytest.mark.parametrize(
    "labels",
    [
        lambda site: site * 10**17 + 1,
        lambda site: site / 3,
        lambda site: [f"site {s}" for s in site],
        lambda site: pd.Timestamp("2020") + pd.to_timedelta(site, "D"),
        lambda site: site.map(dict(enumerate([0, "0", (1, 2), 2.5, "x", -1, b"y"]))),
        lambda site: pd.DataFrame({"high": site // 3, "low": site % 3}),
    ],
)
def test_environments_are_labels_of_any_type(data, labels):
    expected = ct.IV(data["y"], data[FEATURES], data["site"].astype("category")).anchor(3)
    fit = ct.anchor_regression(data["y"], data[FEATURES], labels(data["site"]), ridge=0)
    assert_allclose(fit.params, expected.params)
    assert len(fit.risks()) == 7


@pytest.mark.filterwarnings("ignore:.*times that of OLS")
def test_pulse_chooses_as_the_linear_model_does(data):
    data["y"] += 9 * (data["a"] - data["a"].groupby(data["site"]).transform("mean"))  # confounding
    expected = ct.IV(data["y"], data[FEATURES], data["site"].astype("category")).pulse()
    fit = ct.anchor_regression(data["y"], data[FEATURES], data["site"], "pulse", ridge=0)
    assert fit.status == expected.status == "interior"
    assert_allclose([fit.strength**2 - 1, *fit.params], [expected.lam, *expected.params])


def test_environments_that_act_on_the_outcome_leave_pulse_at_ols(data):
    y = data["y"] + 10 * (data["site"] == 3)
    with pytest.warns(ct.EstimationWarning, match="rejects every strength.*act on the outcome"):
        fit = ct.anchor_regression(y, data["a"], data["site"], "pulse", ridge=0)
    assert (fit.status, fit.strength) == ("tsls-rejected", 1)
    assert_allclose(fit.params, np.polyfit(data["a"], y, 1))
    # Three features can even out the sites' means, at a high price.
    with pytest.warns(ct.EstimationWarning, match="times that of OLS.*act on the outcome"):
        assert ct.anchor_regression(y, data[FEATURES], data["site"], "pulse").status == "interior"


@pytest.mark.parametrize("container", [np.asarray, sparse.csc_matrix])
@pytest.mark.parametrize(("rows", "columns"), [(200, 30), (40, 90), (40, 1100)])
def test_the_penalty_on_collinear_constant_and_many_columns(container, rows, columns):
    rng, site = np.random.default_rng(0), np.arange(rows) % 4
    x = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < 0.4)
    x[:, 0] += 1000 + 3 * site
    x[:, 1] = 2 * x[:, 0]
    y = x[:, :3].sum(axis=1) + rng.normal(size=rows)
    given = container(np.c_[np.full(rows, 0.1), x])
    for ridge in (0.3, "auto"):
        fit = ct.anchor_regression(y, given, site, ridge=ridge)
        expected = plain(x, y, site, 2, fit.penalties[1:])
        assert fit.dropped == ("x0",) and fit.params["x0"] == 0
        assert_allclose(fit.params[1:], expected, rtol=1e-3, atol=1e-4)
        assert_allclose(fit.predict(given), np.c_[x, np.ones(rows)] @ expected, rtol=1e-6)


def test_features_that_matter_get_less_of_the_penalty():
    rng, site = np.random.default_rng(0), np.arange(200) % 5
    x = rng.normal(size=(200, 60)) + site[:, None] * (np.arange(60) == 0)
    fit = ct.anchor_regression(x[:, :3].sum(axis=1) + rng.normal(size=200), x, site)
    assert fit.penalties[:3].max() < fit.penalties[3:].min() / 5
    with pytest.warns(ct.EstimationWarning, match="errors on those rows are too small"):
        fit.risks()


@pytest.mark.parametrize("source", ["list", "function", "iterator", "dask", "dask columns"])
def test_chunks_equal_memory(data, source):
    """The rows are sorted, so no chunk has all environments or all levels. One has only gaps."""
    data = data.sort_values(["kind", "site"], ignore_index=True)
    data.loc[:60, "a"], data.loc[500, "pop"] = np.nan, 0
    parts, lazy = [data[i : i + 50] for i in range(0, 950, 50)], dd.from_pandas(data, npartitions=9)
    options = {"exog": "age", "anchors": "heat", "weights": "pop"}
    with pytest.warns(ct.DataWarning) as expected_warnings:
        expected = ct.anchor_regression("y", data, "site", **options)
    chunks = {"list": parts, "function": lambda: parts, "iterator": iter(parts), "dask": lazy}
    with pytest.warns(ct.DataWarning) as found_warnings:
        if source in chunks:
            fit = ct.anchor_regression("y", chunks[source], "site", **options)
        else:
            columns = {option: lazy[name] for option, name in options.items()}
            fit = ct.anchor_regression(
                lazy.y, lazy[[*FEATURES, "size", "kind"]], lazy.site, **columns
            )
    assert [str(w.message) for w in found_warnings] == [str(w.message) for w in expected_warnings]
    pd.testing.assert_series_equal(fit.params, expected.params)
    assert_allclose(fit.risks(), expected.risks())
    assert_allclose(fit.worst_case(), expected.worst_case())


def test_chunks_that_change_between_the_passes_are_refused(data):
    passes = iter([data, data, data[:500]])
    with pytest.raises(ct.InputError, match="have changed"):
        ct.anchor_regression("y", lambda: [next(passes).drop(columns="kind")], "site")


def shifted(rng, shifts):
    """A cause, an effect of y, and y. The rows of `shifts` move all three."""
    hidden, *noise = rng.normal(size=(4, len(shifts)))
    cause = shifts[:, 0] + hidden + noise[0]
    y = cause + shifts[:, 2] + hidden + noise[1]
    return np.c_[cause, y + shifts[:, 1] + noise[2]], y


@pytest.mark.parametrize("environments", [10, 25_000])
def test_the_worst_case_is_the_error_under_the_worst_shift(environments):
    """With four rows in each environment, the plain formula W + t² B is far too high."""
    rng, n = np.random.default_rng(0), 100_000
    means = rng.normal(size=(environments, 3)) * [1, 1, 0.3]
    means -= means.mean(axis=0)
    site = np.arange(n) % environments
    x, y = shifted(rng, means[site])
    fits = [ct.anchor_regression(y, x, site, strength) for strength in (2, 1)]
    for name, fit in zip(["anchor", "OLS"], fits, strict=True):
        a, b = fit.params[:2]
        bias = np.array([1 - a - b, -b, 1 - b])  # what each unit of shift adds to the residual
        moment = means.T @ means / environments
        worst = moment @ bias / np.sqrt(bias @ moment @ bias)
        for size in (0, 1, 3):
            new_x, new_y = shifted(rng, np.tile(size * worst, (n, 1)))
            measured = np.mean((new_y - fit.predict(new_x)) ** 2)
            # B has the error of a variance from the environments' means, or of the means from n rows.
            error = np.sqrt(2 / n) * (1 + size**2 * 2)
            assert_allclose(fits[0].worst_case(size)[name], measured, rtol=4 * error)


def test_chance_differences_among_many_environments_are_not_seen_directions():
    rng, n = np.random.default_rng(0), 60_000
    site = np.arange(n) % 3000
    x = rng.normal(size=(n, 6)) + np.outer(rng.normal(size=3000)[site], np.eye(6)[0])
    tracemalloc.start()
    fit = ct.anchor_regression(x.sum(axis=1) + rng.normal(size=n), x, site)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * x.nbytes  # indicators would take 500 times the data

    new = np.vstack([rng.normal(size=(2000, 6)) + 3 * step for step in np.eye(6)[:2]])
    found = fit.measure_shift(new, environment=np.repeat(["seen", "unseen"], 2000))
    assert_allclose(found["new_share"], [0, 1], atol=0.01)
    assert_allclose(found.loc["seen", ["size", "strength"]], 3, rtol=4 / np.sqrt(3000))


def test_a_feature_that_never_varied_shifts_in_a_new_direction(data):
    x = data[FEATURES].assign(switch=0.0)
    fit = ct.anchor_regression(data["y"], x, data["site"])
    assert_allclose(fit.measure_shift(x)[["new_share", "strength"]].iloc[0], [0, 1], atol=0.01)
    with pytest.warns(ct.DataWarning, match="'switch' were constant"):
        assert fit.measure_shift(x.assign(switch=1.0))["size"].item() == np.inf


def test_environments_that_are_alike_are_named(data):
    twice = pd.concat([data, data], ignore_index=True)
    with pytest.warns(ct.EstimationWarning, match="differ no more than chance"):
        ct.anchor_regression(twice["y"], twice[FEATURES], twice.index // len(data))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (lambda d: {"environment": np.ones(len(d))}, "from one environment"),
        (lambda d: {"environment": d["heat"]}, "has one row.*anchors="),
        (lambda d: {"environment": None}, "Pass environment"),
        (lambda d: {"environment": "sight"}, "not a column"),
        (lambda d: {"environment": d["site"][:10]}, "unequal lengths"),
        (lambda d: {"exog": d["site"].astype("category")}, "no shift is left"),
        (lambda d: {"x": d[["a", "y"]]}, "The fit is exact"),
        (
            lambda d: {"x": d[["a"]].assign(b=d["a"] * 2), "ridge": 0},
            "'b' is a linear function of 'a'",
        ),
        (lambda d: {"x": sparse.eye_array(900, 1200), "ridge": 0}, "Use a ridge penalty"),
        (lambda d: {"x": [d, d]}, "must name columns"),
        (lambda d: {"y": np.ones(len(d))}, "is constant"),
        (lambda d: {"strength": -1}, "strength"),
        (lambda d: {"strength": "auto"}, "pulse"),
        (lambda d: {"ridge": True}, "ridge"),
    ],
)
def test_errors(data, changes, message):
    arguments = {"y": data["y"], "x": data[FEATURES], "environment": data["site"]}
    with pytest.raises(ct.InputError, match=message):
        ct.anchor_regression(**arguments | changes(data))


def test_the_limit_on_columns_comes_before_the_allocation():
    with pytest.raises(ct.InputError, match="The limit is 5,000"):
        ct.anchor_regression(np.arange(10**5), sparse.eye_array(10**5), np.arange(10**5) % 2)


def test_the_worst_case_allows_for_penalties_that_were_learnt():
    rng, ratios, site = np.random.default_rng(0), [], np.arange(300) % 5
    for _ in range(30):
        means, slopes = rng.normal(size=(5, 200)), rng.normal(size=200) / np.sqrt(200)
        x = rng.normal(size=(300, 200)) + means[site]
        fit = ct.anchor_regression(x @ slopes + rng.normal(size=300), x, site)
        miss, intercept = fit.params.to_numpy()[:-1] - slopes, fit.params["Intercept"]
        error = 1 + miss @ miss + np.mean((means @ miss + intercept) ** 2)
        ratios.append(fit.worst_case(1)["anchor"].item() / error)
    assert abs(np.mean(ratios) - 1) < 4 * np.std(ratios) / np.sqrt(30)


def test_a_heavy_environment_does_not_hide_the_shifts_of_the_others():
    rng, site = np.random.default_rng(0), np.arange(40_000) % 2000
    offsets, weights = rng.normal(size=2000), np.where(np.arange(2000) == 0, 2000.0, 1.0)
    offsets[0] = 0
    x = rng.normal(size=40_000)
    y = x + offsets[site] + rng.normal(size=40_000)
    with pytest.warns(ct.DataWarning, match="'site' is the environment, and is also used"):
        ct.anchor_regression(y, frame := pd.DataFrame({"x": x, "site": site}), frame["site"])
    errors = ct.anchor_regression(y, x, site, weights=weights[site]).worst_case([0, 1])["anchor"]
    # Half of the weight is on 20 rows, whose mean has the variance 1 / 20.
    assert_allclose(errors[1] - errors[0], np.cov(offsets, aweights=weights, ddof=0), atol=0.1)


@pytest.mark.parametrize("kind", ["heavy tails", "rare values"])
def test_unshifted_rows_seldom_pass_for_shifted(kind):
    rng, site = np.random.default_rng(0), np.arange(5000) % 2

    def draw(n):
        others = (
            rng.lognormal(size=(n, 10)) if kind == "heavy tails" else rng.random((n, 10)) < 0.01
        )
        return np.c_[rng.normal(size=n), others]

    x = draw(5000) + np.outer(site - 0.5, np.eye(11)[0])
    fit = ct.anchor_regression(x[:, 0] + rng.normal(size=5000), x, site)
    found = fit.measure_shift(draw(30_000), environment=np.arange(30_000) % 100)
    assert (found["size"] > 0).sum() <= stats.binom(100, 0.03).isf(0.001)  # three tests at 1%


def test_a_difference_beyond_five_digits_is_not_lost_in_silence():
    rng = np.random.default_rng(0)
    year, site = rng.uniform(2000, 2020, 2000), np.arange(2000) % 4
    x = pd.DataFrame(
        {"dose": site + rng.normal(size=2000), "t": year, "t2": year**2, "t3": year**3}
    )
    y = ((year - 2010) / 5) ** 3 + x["dose"] + rng.normal(size=2000)
    with pytest.warns(ct.EstimationWarning, match="'t', 't2', 't3' are collinear to five digits"):
        ct.anchor_regression(y, x, site)
    with pytest.raises(ct.InputError, match="'t3' is a linear function"):
        ct.anchor_regression(y, x, site, ridge=0)


def test_a_label_that_changes_its_type_between_chunks_is_refused(data):
    with pytest.raises(ct.InputError, match="a number in one chunk, and text in another"):
        ct.anchor_regression("y", [data[:400], data[400:].astype({"site": str})], "site")
