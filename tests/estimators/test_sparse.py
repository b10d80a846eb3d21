"""Sparse tables, and dense ones with few ones."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from baselines import ELASSO, MCP, RLPF, RPLE, ConstrainedLogistic
from slide import SLIDE, SymmetricSLIDE
from slide._kernels.samples import Samples

pytestmark = [
    pytest.mark.filterwarnings(f"ignore::slide.{kind}Warning") for kind in ("Separation", "Data")
]


def codes(n, p, seed=0):
    """0/1 columns, of which every third tends to come with the next."""
    rng = np.random.default_rng(seed)
    X = rng.random((n, p)) < np.geomspace(0.005, 0.06, p)
    X[:, :-1:3] |= X[:, 1::3] & (rng.random((n, 1)) < 0.4)
    return X.astype(np.int8)


X = codes(1500, 13)
COUNTS = np.random.default_rng(1).choice([0, 0.5, 1, 1, 1, 3], len(X))


def with_stored_zeros(X):
    table = sparse.csr_array(X + 2)
    table.data -= 2
    return table


def in_halves(X):
    """Each one as two entries, which SciPy takes to be summed."""
    rows, columns = np.tile(X.nonzero(), 2)
    return sparse.coo_array((np.full(len(rows), 0.5), (rows, columns)), X.shape)


FORMS = {
    **{
        name: getattr(sparse, f"{name}_array")
        for name in ("csr", "csc", "coo", "lil", "dok", "bsr")
    },
    "matrix": sparse.csr_matrix,
    "booleans": lambda X: sparse.csr_array(X > 0),
    "spins": lambda X: sparse.csr_array(2 * X - 1),
    "stored zeros": with_stored_zeros,
    "halves": in_halves,
    "frame": lambda X: pd.DataFrame(X).astype(pd.SparseDtype(float, 0)),
    "frame of booleans": lambda X: pd.DataFrame(X > 0).astype(pd.SparseDtype(bool)),
    "frame of ones": lambda X: pd.DataFrame(X).astype(pd.SparseDtype(int, 1)),
    "frame of spins": lambda X: pd.DataFrame(2 * X - 1).astype(pd.SparseDtype(int, -1)),
    "mixed frame": lambda X: pd.DataFrame(X).astype({2: pd.SparseDtype(int, 0), 3: bool}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_dense_fit_and_score(form):
    table, dense = FORMS[form](X), SLIDE().fit(X, sample_weight=COUNTS)
    stored = getattr(table, "nnz", None)
    fit = SLIDE().fit(table, sample_weight=COUNTS)
    assert dense.couplings_.any() and np.array_equal(fit.couplings_, dense.couplings_)
    assert np.array_equal(fit.fields_, dense.fields_)
    expected = dense.score(X, sample_weight=COUNTS)
    assert fit.score(table, sample_weight=COUNTS) == pytest.approx(expected, rel=1e-12)
    assert getattr(table, "nnz", None) == stored, "the input was changed"


@pytest.mark.parametrize("method", [SymmetricSLIDE, RPLE, ELASSO, RLPF, MCP, ConstrainedLogistic])
def test_other_methods_take_sparse_tables(method):
    table = np.c_[X[:, 6:], 0 * X[:, 0]]
    fits = [method().fit(form(table)) for form in (np.asarray, sparse.csc_array)]
    assert np.array_equal(fits[0].couplings_, fits[1].couplings_)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (sparse.csr_array([[0, 1], [2, 0]]), "2 in column 0, row 1"),
        (sparse.csr_array([[0, 1], [-1, 0]]), "both −1 and 0"),
        (sparse.csr_array([[0, 1], [np.nan, 0]]), "1 missing"),
        (sparse.coo_array(([1, 1], ([0, 0], [1, 1])), (2, 2)), "2 in column 1, row 0"),
        (sparse.csr_array((5, 1)), "two or more"),
        (sparse.coo_array([0, 1, 0]), "shape"),
        (pd.DataFrame({"a": [1, 0], "b": [0, 3]}, dtype="Sparse[int]"), "3 in column 'b', row 1"),
        (pd.DataFrame({"a": [1, None], "b": [1, 1]}, dtype="Sparse[float]"), "'a'.*fillna"),
        (pd.DataFrame({"a": pd.arrays.SparseArray([1, 0]), "b": ["x", "y"]}), "text"),
    ],
)
def test_a_bad_sparse_table_is_named(table, message):
    with pytest.raises(ValueError, match=message):
        SLIDE().fit(table)


@pytest.mark.parametrize("fields", [False, True])
def test_visiting_only_the_rare_cells_changes_no_fit(monkeypatch, fields):
    table = codes(3000, 70)
    table[:, 40:50], table[:, 5], table[:, 60] = 1 - table[:, 40:50], 0, table[:, 61]
    counts = np.tile(COUNTS, 2)
    assert Samples(table == 0, counts, fields).rare_cells(0.06) is not None
    plain = SLIDE(fit_fields=fields).fit(table, sample_weight=counts)
    monkeypatch.setattr("slide._estimators.slide.SCREEN_FROM", 2)
    for share in (0.06, 0.0):
        monkeypatch.setattr("slide._estimators.slide.RARE_UP_TO", share)
        fit = SLIDE(fit_fields=fields, n_jobs=2).fit(sparse.csr_array(table), sample_weight=counts)
        assert plain.couplings_.any() and np.array_equal(fit.couplings_, plain.couplings_)


@pytest.mark.parametrize("form", [sparse.csr_array, pd.DataFrame.sparse.from_spmatrix])
def test_no_byte_is_made_for_each_cell(form):
    n, p = 50_000, 500
    cells = np.random.default_rng(0).integers(0, [n, p], (10_000, 2))
    table = sparse.csr_array((np.ones(len(cells), bool), tuple(cells.T)), (n, p))
    SLIDE().fit(table[:2000]).score(table[:9])  # loads the kernels
    table = form(table.astype(np.int8))
    tracemalloc.start()
    SLIDE(max_degree=1).fit(table).score(table)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.7 * n * p
