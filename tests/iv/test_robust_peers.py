"""Weights, absorbed effects and robust tests against linearmodels, pyfixest and ivmodels."""

from functools import partial

import numpy as np
import pyfixest as pf
import pytest
from ivmodels import tests as peer_tests
from linearmodels.iv import IV2SLS, IVGMM, IVLIML

import causal_thesis as ct
from tests.iv.conftest import simulate

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
close = partial(np.testing.assert_allclose, rtol=1e-8, atol=1e-13)
FORMULA = "y ~ 1 + w0 + w1 + [x0 + x1 ~ z0 + z1 + z2 + z3]"
COVARIANCES = ["unadjusted", "robust", "one-way", "two-way", "kernel"]


def options(name, panel):
    """Our options and linearmodels'."""
    if name == "kernel":
        return {"cov_type": name, "lags": 5}, {"cov_type": name, "bandwidth": 5}
    if name.endswith("way"):
        ways = ["unit"] if name == "one-way" else ["unit", "firm"]
        return {"clusters": ways}, {"cov_type": "clustered", "clusters": panel[ways]}
    return {"cov_type": name}, {"cov_type": name}


@pytest.mark.parametrize("covariance", COVARIANCES)
@pytest.mark.parametrize("debiased", [True, False])
def test_weighted_fits_against_linearmodels(panel, covariance, debiased):
    ours, theirs = options(covariance, panel)
    model = ct.IV.from_formula(FORMULA, panel, weights="pop")
    for fit, settings in [
        (model.tsls(debiased=debiased, **ours), {"kappa": 1}),
        (model.liml(debiased=debiased, **ours), {}),
        (model.fuller(4, debiased=debiased, **ours), {"fuller": 4}),
    ]:
        peer = IVLIML.from_formula(FORMULA, panel, weights=panel["pop"], **settings)
        peer, order = peer.fit(debiased=debiased, **theirs), fit.params.index
        close(fit.params, peer.params[order])
        close(fit.cov, peer.cov.loc[order, order])
        close(fit.tvalues, peer.tstats[order])
        close(fit.rsquared, peer.rsquared)
        close(fit.residuals, peer.resids, atol=1e-9)
        if not (debiased and "clusters" in ours):  # linearmodels has n - k degrees of freedom
            close(fit.pvalues, peer.pvalues[order])


@pytest.mark.parametrize("formula", ["y ~ 0 + w0 + [x0 ~ z0]", "y ~ 0 + C(period) + [x0 ~ z0]"])
def test_rsquared_without_an_intercept(panel, formula):
    close(
        ct.IV.from_formula(formula, panel).tsls().rsquared,
        IV2SLS.from_formula(formula, panel).fit().rsquared,
    )


@pytest.mark.parametrize("covariance", COVARIANCES[1:])
def test_robust_diagnostics_against_linearmodels(panel, covariance):
    ours, theirs = options(covariance, panel)
    model, ours = ct.IV.from_formula(FORMULA, panel, weights="pop"), ours | {"debiased": False}
    peer = IV2SLS.from_formula(FORMULA, panel, weights=panel["pop"]).fit(**theirs)
    endogeneity, expected = model.wu_hausman(**ours), peer.wooldridge_regression
    close([2 * endogeneity.statistic, endogeneity.pvalue], [expected.stat, expected.pval])
    close(model.first_stage(**ours)["pvalue"], peer.first_stage.diagnostics["f.pval"])
    close(4 * model.first_stage(**ours)["statistic"], peer.first_stage.diagnostics["f.stat"])
    if covariance != "two-way":  # linearmodels' GMM has one way
        weighting = {"weight_type": theirs.pop("cov_type"), "center": False, **theirs}
        if "clusters" in weighting:
            weighting["clusters"] = panel["unit"].to_numpy()
        peer = IVGMM.from_formula(FORMULA, panel, weights=panel["pop"], **weighting).fit().j_stat
        hansen = model.hansen_j(**ours)
        close([hansen.statistic, hansen.pvalue], [peer.stat, peer.pval])


@pytest.mark.parametrize(
    "absorbed", ["unit", "unit + period", "unit + firm + period", "firm^period + town"]
)
@pytest.mark.parametrize("weights", [None, "pop"])
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({}, "iid"),
        ({"cov_type": "hetero"}, "hetero"),
        ({"clusters": "unit"}, {"CRV1": "unit"}),
        ({"clusters": "town"}, {"CRV1": "town"}),
        ({"clusters": ["unit", "town"]}, {"CRV1": "unit + town"}),
    ],
)
def test_absorbed_effects_against_pyfixest(panel, absorbed, weights, ours, theirs):
    formula = f"y ~ w0 + w1 | {absorbed} | x0 ~ z0 + z1"
    model = ct.IV.from_formula(formula, panel, weights=weights)
    exact = {"demeaner": pf.MapDemeaner(fixef_tol=1e-12), "weights": weights, "vcov": theirs}
    regression = pf.feols(f"y ~ x0 + w0 + w1 | {absorbed}", panel, **exact)
    for fit, peer in [
        (model.tsls(**ours), pf.feols(formula, panel, **exact)),
        (model.ols(**ours), regression),
    ]:
        order = fit.params.index
        assert fit.nobs == peer._N == 400 - model.n_singletons
        close(fit.params, peer.coef()[order])
        close(fit.std_errors, peer.se()[order])
        close(fit.pvalues, peer.pvalue()[order], rtol=1e-6)
        close(fit.residuals, peer.resid(), atol=1e-7)
    close([fit.rsquared, fit.rsquared_within], [regression._r2, regression._r2_within])


@pytest.mark.parametrize(
    ("ours", "theirs"), [({}, "hetero"), ({"clusters": "unit"}, {"CRV1": "unit"})]
)
def test_effective_f_against_pyfixest(panel, ours, theirs):
    """pyfixest's instruments are net of absorbed effects but not of controls, so there are none."""
    formula = "y ~ 1 | period | x0 ~ z0 + z1 + z2"
    peer = pf.feols(formula, panel, vcov=theirs)
    peer.IV_Diag()
    close(ct.IV.from_formula(formula, panel).effective_f(**ours).statistic, peer._eff_F)


def test_likelihood_ratio_set_against_ivmodels():
    shapes = set()
    for seed in range(24):
        y, x, z, w = (part.to_numpy() for part in simulate(seed, n=80, d=1, m=1 + seed % 4))
        x = x - (seed % 3 != 0) * 0.85 * z[:, :1]
        ours = ct.IV(y, x, z, w).likelihood_ratio_set()

        def pvalue(beta, data=(z, x, y), w=w):
            test = peer_tests.conditional_likelihood_ratio_test
            return test(*data, np.array([beta]), C=w, tol=1e-9)[1]

        for end in filter(np.isfinite, np.ravel(ours.intervals)):
            close(pvalue(end), 0.05, rtol=1e-5)
        for beta in [-300, -5, 0, 1, 2, 5, 300]:
            assert (beta in ours) == (pvalue(beta) >= 0.05)
        shapes.add((len(ours.intervals), ours.is_bounded))
    assert shapes == {(1, True), (1, False), (2, False)}
