import sys

import numpy as np
import pytest
from independent import random_model
from study_tools import ROOT, call

from baselines import NodewiseAbess
from slide import ExhaustiveSLIDE

MODEL = random_model(7, seed=3)


@pytest.fixture
def abess():
    pytest.importorskip("abess", reason="the optional abess package is not installed")


@pytest.mark.parametrize("n", [400, 10**9])
@pytest.mark.parametrize(("fields", "degree"), [(True, None), (False, 2)])
def test_it_finds_the_best_subsets(abess, fields, degree, n):
    X, counts = random_model(7, seed=3, fields=fields).sample_counts(n, seed=0)
    same_price = 2 * np.log(7) / np.log(6)
    theirs = NodewiseAbess(degree, fit_fields=fields, gic_scale=same_price, refit_fields=True)
    ours = ExhaustiveSLIDE(degree, fit_fields=fields).fit(X, sample_weight=counts)
    theirs.fit(X, sample_weight=counts)
    np.testing.assert_allclose(theirs.couplings_, ours.couplings_, atol=1e-3)
    np.testing.assert_allclose(theirs.fields_, ours.fields_, atol=1e-3)


def test_an_intercept_is_fitted_and_discarded(abess):
    X = MODEL.sample(400, seed=0)
    mirrored = NodewiseAbess(fit_fields=False, intercept=True).fit(X)
    assert np.array_equal(mirrored.couplings_, NodewiseAbess().fit(X).couplings_)
    assert not np.allclose(mirrored.couplings_, NodewiseAbess(fit_fields=False).fit(X).couplings_)
    assert not mirrored.fields_.any()


def test_without_the_package_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "abess", None)
    with pytest.raises(ImportError, match='pip install "abess'):
        NodewiseAbess().fit(MODEL.sample(50, seed=0))


def test_importing_the_baselines_loads_no_solver_package():
    code = "import baselines, sys; print(*{'abess', 'scipy.optimize', 'sklearn'} & {*sys.modules})"
    assert not call([sys.executable, "-c", code], ROOT).strip()
