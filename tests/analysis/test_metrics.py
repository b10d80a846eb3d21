import math
import tracemalloc

import numpy as np
import pytest
from scipy.sparse import csr_array, eye_array
from sklearn import metrics

from slide._analysis.metrics import exact_recovery, recovery_metrics


def sparse(rng, p):
    upper = np.triu(rng.normal(size=(p, p)) * (rng.random((p, p)) < 0.4), 1)
    return upper + upper.T


@pytest.mark.parametrize("p", [6, 20, 600])  # at 600, MCC's denominator overflows 64 bits
def test_metrics_agree_with_scikit_learn(p):
    rng = np.random.default_rng(p)
    true = sparse(rng, p)
    estimate = np.where(sparse(rng, p) == 0, true, sparse(rng, p))
    a, b = true[np.triu_indices(p, 1)], estimate[np.triu_indices(p, 1)]
    assert recovery_metrics(true, estimate) == pytest.approx(
        {
            "tpr": metrics.recall_score(a != 0, b != 0),
            "fpr": 1 - metrics.recall_score(a == 0, b == 0),
            "mcc": metrics.matthews_corrcoef(a != 0, b != 0),
            "mse": metrics.mean_squared_error(a, b),
        }
    )


def test_exact_recovery_is_about_edges_alone():
    true = np.array([[0, 1, 0], [1, 0, -1], [0, -1, 0]])
    assert exact_recovery(true, -0.1 * true)
    assert not exact_recovery(true, np.maximum(true, 0))
    assert not exact_recovery(true, true + 1e-12)


def test_rates_without_a_denominator():
    empty, full = np.zeros((3, 3)), 1 - np.eye(3)
    assert math.isnan(recovery_metrics(empty, full)["tpr"])
    assert math.isnan(recovery_metrics(full, empty)["fpr"])
    assert recovery_metrics(full, empty)["mcc"] == 0


@pytest.mark.parametrize("score", [exact_recovery, recovery_metrics])
def test_a_broken_estimate_is_not_scored(score):
    with pytest.raises(ValueError, match="finite"):
        score(1 - np.eye(3), np.full((3, 3), np.nan))
    with pytest.raises(ValueError, match="p × p"):
        score(np.zeros((3, 3)), np.zeros((4, 4)))


def test_sparse_couplings_score_the_same_and_stay_sparse():
    rng = np.random.default_rng(0)
    true, estimate = sparse(rng, 12), sparse(rng, 12)
    assert recovery_metrics(true, csr_array(estimate)) == recovery_metrics(true, estimate)
    p = 100_000
    chain = csr_array(eye_array(p, k=1) + eye_array(p, k=-1))
    tracemalloc.start()
    scores, exact = recovery_metrics(chain, 3 * chain), exact_recovery(chain, 3 * chain)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert scores == pytest.approx({"tpr": 1, "fpr": 0, "mcc": 1, "mse": 8 / p})
    assert exact and peak < 1000 * p
