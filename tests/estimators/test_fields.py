"""Refitted fields, and columns that never vary."""

import inspect
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from independent import random_model
from scipy import sparse
from scipy.optimize import minimize_scalar
from scipy.special import softmax
from sklearn.exceptions import ConvergenceWarning

from slide import SLIDE, ExhaustiveSLIDE, IsingModel, SymmetricSLIDE
from slide._estimators.fields import FIELD_PRECISION, best_fields, matched_fields
from slide._estimators.registry import find_method
from slide._kernels.samples import Samples

pytestmark = pytest.mark.filterwarnings("ignore::slide.SeparationWarning")

OURS = ["slide", "symmetric_slide", "exhaustive_slide"]
PUBLISHED = [
    "rple", "rise", "logrise", "elasso", "rlpf", "oracle", "mcp", "constrained_logistic",
    "decimation", "monte_carlo_mle", "projection", "nodewise_abess",
]  # fmt: skip


def survey(n, p, seed=0):
    """Items with one common cause, which a sparse network fits only roughly."""
    rng = np.random.default_rng(seed)
    return np.where(rng.normal(size=(n, 1)) + rng.normal(size=(n, p)) > rng.random(p), 1, -1)


def exact_means(couplings, fields):
    states = np.array(list(itertools.product([1, -1], repeat=len(fields))))
    return softmax(((states @ couplings) * states).sum(axis=1) / 2 + states @ fields) @ states


def method(name, p, **arguments):
    if name == "nodewise_abess":
        pytest.importorskip("abess", reason="the optional abess package is not installed")
    if name == "oracle":
        arguments["support"] = np.ones((p, p))
    return find_method(name)(fit_fields=True, **arguments)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_best_fields_maximise_the_pseudo_likelihood(form):
    X, couplings = survey(300, 7), 3 * random_model(7, 0).couplings
    X[:, 2] = -1
    counts = np.random.default_rng(0).choice([0.5, 1, 4], 300)
    fields = best_fields(Samples(X < 0, counts, True), form(couplings))
    for spins, pull, field in zip(X.T, couplings @ X.T, fields, strict=True):

        def loss(h, spins=spins, pull=pull):
            return counts @ np.logaddexp(0, -2 * spins * (pull + h)) + FIELD_PRECISION * h * h / 2

        assert field == pytest.approx(minimize_scalar(loss).x, abs=1e-4)


@pytest.mark.parametrize("own", [SLIDE, SymmetricSLIDE, ExhaustiveSLIDE])
def test_the_model_has_the_prevalences_after_the_threshold(own):
    X = survey(500, 9)
    fit = pickle.loads(pickle.dumps(own(threshold=0.22).fit(X)))
    assert 0 < np.count_nonzero(fit.couplings_) < np.count_nonzero(own().fit(X).couplings_)
    np.testing.assert_allclose(exact_means(fit.couplings_, fit.fields_), X.mean(axis=0), atol=1e-3)
    np.testing.assert_allclose(fit.fit(-X).to_model().fields, -own(threshold=0.22).fit(X).fields_)


def test_sampling_finds_the_fields_of_a_network_too_large_to_list():
    blocks = [survey(400, 12, seed) for seed in range(3)]
    parts = [SLIDE(threshold=0.15).fit(X).couplings_ for X in blocks]
    X, couplings = np.hstack(blocks), sparse.csr_array(sparse.block_diag(parts).toarray())
    start = best_fields(Samples(X < 0, None, True), couplings)

    def miss(fields):
        means = [exact_means(*each) for each in zip(parts, np.split(fields, 3), strict=True)]
        return np.abs(np.concatenate(means) - X.mean(axis=0)).max() / 2

    assert miss(matched_fields(couplings, X.mean(axis=0), np.full(36, 400), start)) < 0.01
    assert miss(start) > 0.02


@pytest.mark.parametrize("coupling", [0.3, 10.0])
def test_a_network_too_cold_to_sample_keeps_its_fields(coupling):
    start = np.full(24, 0.01)
    with pytest.warns(ConvergenceWarning, match="too strongly coupled"):
        fields = matched_fields(
            coupling * (1 - np.eye(24)), np.full(24, 0.3), np.full(24, 100), start
        )
    assert np.array_equal(fields, start)


def test_fields_that_are_right_get_no_noise():
    model = IsingModel(0.3 * (np.eye(30, k=1) + np.eye(30, k=-1)), np.linspace(-1, 1, 30))
    means, n = model.sample(100_000).mean(axis=0), np.full(30, 100_000)
    assert np.array_equal(matched_fields(model.couplings, means, n, model.fields), model.fields)


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_baseline_refits_only_when_asked(name):
    X = survey(300, 4)
    plain, refitted = method(name, 4).fit(X), method(name, 4, refit_fields=True).fit(X)
    assert list(inspect.signature(type(plain)).parameters)[-1] == "refit_fields"
    assert np.array_equal(plain.couplings_, refitted.couplings_)
    assert not np.array_equal(plain.fields_, refitted.fields_)
    means = exact_means(refitted.couplings_, refitted.fields_)
    np.testing.assert_allclose(means, X.mean(axis=0), atol=1e-3)
    del plain.refit_fields  # as in a pickle from before the argument
    assert plain.get_params()["refit_fields"] is False
    with pytest.raises(ValueError, match="refit_fields must be True or False"):
        plain.set_params(refit_fields="yes").fit(X)


@pytest.mark.filterwarnings("ignore::slide.DataWarning")
@pytest.mark.parametrize("name", OURS + PUBLISHED)
def test_constant_columns_change_no_other_edge(name):
    X, kept = survey(150, 4), [1, 2, 4, 6]
    wider = np.tile([1, -1], (150, 5))
    wider[:, kept] = X
    plain, fit = method(name, 4).fit(X), method(name, 10).fit(wider)
    np.testing.assert_allclose(fit.couplings_[np.ix_(kept, kept)], plain.couplings_, atol=1e-12)
    np.testing.assert_allclose(fit.fields_[kept], plain.fields_, atol=1e-9)
    assert np.count_nonzero(fit.couplings_) == np.count_nonzero(plain.couplings_) > 0
    assert (np.delete(fit.fields_ * wider[0], kept) > 2).all()


@pytest.mark.parametrize("own", [SLIDE, SymmetricSLIDE])
def test_samples_have_the_prevalences_of_real_surveys(reference, own):
    adhd = pd.read_csv(reference("surveys/adhd.csv")).drop(columns="group")
    wenchuan = pd.read_csv(reference("surveys/wenchuan.csv")).dropna() >= 4
    for X in (adhd, wenchuan):
        drawn = own().fit(X).to_model().sample(50_000)
        np.testing.assert_allclose((drawn > 0).mean(axis=0), X.mean(), atol=0.01)
