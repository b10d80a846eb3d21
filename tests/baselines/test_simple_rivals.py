"""Ridge, ThresholdedRPLE and EBICGlasso, each beside something independent."""

import numpy as np
import pandas as pd
import pytest
from independent import random_model
from scipy import stats
from sklearn.covariance import graphical_lasso
from sklearn.linear_model import LogisticRegression

from baselines import RPLE, EBICGlasso, Ridge, ThresholdedRPLE
from slide import IsingModel

CHAIN = IsingModel(0.4 * (np.eye(8, k=1) + np.eye(8, k=-1)), np.linspace(-0.5, 0.5, 8))
NOISE = np.random.default_rng(0).choice([-1, 1], (300, 12), p=[0.7, 0.3])


def test_ridge_is_one_logistic_regression_of_every_cell():
    X, (first, second) = random_model(5, 0).sample(200).astype(float), np.triu_indices(5, 1)
    design = np.vstack(
        [(first == i) * X[:, second] + (second == i) * X[:, first] for i in range(5)]
    )
    regression = LogisticRegression(C=1 / 30, fit_intercept=False, tol=1e-10)
    expected = regression.fit(2 * design, X.T.ravel()).coef_[0]
    found = Ridge(alpha=30, fit_fields=False).fit(X).couplings_[first, second]
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_ridge_chooses_a_penalty_that_predicts_well_and_a_large_one_for_noise():
    train, test = CHAIN.sample(150, 0), CHAIN.sample(5000, 1)
    best = max(Ridge(alpha).fit(train).score(test) for alpha in 2.0 ** np.arange(10))
    assert Ridge().fit(train).score(test) > best - 0.02
    assert Ridge().fit(NOISE).alpha_ >= 1024
    fit = Ridge().fit(CHAIN.sample(50_000, 2))
    np.testing.assert_allclose(fit.fields_, CHAIN.fields, atol=0.03)


def test_a_coupling_stays_if_it_is_enough_errors_from_zero():
    X = CHAIN.sample(300, 0).astype(float)
    plain, information = RPLE(c=0.05).fit(X), np.zeros((8, 8))
    for i, j in np.argwhere(~np.eye(8, dtype=bool)):
        design = np.c_[X[:, j], np.ones(300)]
        up = 1 / (1 + np.exp(-2 * (X @ plain.couplings_[i] + plain.fields_[i])))
        information[i, j] = 1 / np.linalg.inv(design.T * (4 * up * (1 - up)) @ design)[0, 0]
    z = abs(plain.couplings_) * np.sqrt((information + information.T) / 2)
    for errors in np.sort(z[z > 0])[::6] * 1.001:
        found = ThresholdedRPLE(c=0.05, errors=errors).fit(X).couplings_
        assert np.array_equal(found != 0, z > errors)


def test_the_couplings_that_stay_are_not_shrunk():
    X = CHAIN.sample(2000, 0)
    found, nodewise = ThresholdedRPLE().fit(X).couplings_, np.zeros((8, 8))
    for i, kept in enumerate(found != 0):
        regression = LogisticRegression(C=1e12, tol=1e-10).fit(X[:, kept], X[:, i])
        nodewise[i, kept] = regression.coef_[0] / 2
    np.testing.assert_allclose(found, (nodewise + nodewise.T) / 2, atol=1e-3)


def test_the_sparse_rivals_find_no_edge_in_noise():
    assert not ThresholdedRPLE().fit(NOISE).couplings_.any()
    levels = np.random.default_rng(0).integers(1, 6, (300, 12))
    assert not EBICGlasso().fit(np.c_[levels, np.ones(300)]).couplings_.any()


def test_the_graphical_lasso_is_scikit_learns_at_the_least_ebic():
    levels = sum(CHAIN.sample(300, seed) > 0 for seed in range(4))
    S, apart = stats.spearmanr(levels).statistic, ~np.eye(8, dtype=bool)
    alphas = abs(S[apart]).max() * np.geomspace(1, 0.01, 100)
    fits = [graphical_lasso(S, alpha, tol=1e-7, enet_tol=1e-9)[1] for alpha in alphas[1:70]]
    price = (np.log(300) + 2 * np.log(8)) / 2
    K = min(
        fits,
        key=lambda K: 300 * ((S * K).sum() - np.linalg.slogdet(K)[1]) + price * (K != 0).sum(),
    )
    fit = EBICGlasso().fit(levels)
    expected = -K * apart / np.sqrt(np.outer(K.diagonal(), K.diagonal()))
    np.testing.assert_allclose(fit.couplings_, expected, atol=1e-4)
    with pytest.raises(ValueError, match="partial correlations"):
        fit.to_model()


def test_the_graphical_lasso_is_qgraphs(reference):
    expected = pd.read_csv(reference("ordinal/wenchuan_ebicglasso.csv"), index_col=0)
    fit = EBICGlasso().fit(
        pd.read_csv(reference("surveys/wenchuan.csv")).dropna()[expected.columns]
    )
    np.testing.assert_allclose(fit.couplings_, expected, atol=1e-4)
    assert fit.to_networkx().number_of_edges() == 82
