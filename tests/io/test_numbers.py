"""Cuts, weights and the coding 1/2."""

import numpy as np
import pandas as pd
import pytest

from slide._io import InputError, InputWarning, ReadOptions, read_data

SCORES = np.random.default_rng(2).integers(1, 6, (40, 4))
ROWS = [list("abcd"), *SCORES.tolist()]


def test_a_cut_makes_its_value_and_above_positive(read, form):
    with pytest.raises(InputError, match=r"--ordinal.*--cut K"):
        read(ROWS, form)
    data = read(ROWS, form, cut=["4", "b,c=2.5"])
    np.testing.assert_array_equal(data.spins > 0, SCORES >= [4, 2.5, 2.5, 4])
    assert data.cuts == {"a": 4, "b": 2.5, "c": 2.5, "d": 4}


@pytest.mark.parametrize("header", [[1, 2, 3, 4], [11, 12, 15, 16], None])
def test_numbers_above_scores_are_told_from_scores(read, header):
    assert read([header, *ROWS[1:]] if header else ROWS[1:], cut=["3"]).n == 40


def test_a_median_is_of_the_samples_and_leaves_two_sides(read):
    data = read(
        "n,low,x,flag,word\n1,0,1,0,no\n1,0,2,0,yes\n1,0,3,1,no\n1,3,4,0,no",
        cut=["median"],
        drop=["n"],
    )
    assert data.cuts == {"low": 3, "x": 2.5}
    assert data.spins.T.tolist() == [
        [-1, -1, -1, 1],
        [-1, -1, 1, 1],
        [-1, -1, 1, -1],
        [-1, 1, -1, -1],
    ]
    counted = read("n,x,y\n1,1,5\n1,2,6\n1,3,7\n9,4,8", cut=["median"], weights="n")
    assert counted.cuts == {"x": 4, "y": 8}


def test_wenchuan_is_cut_as_pandas_would(reference):
    path = reference("surveys/wenchuan.csv")
    scores = pd.read_csv(path)
    data = read_data(path, ReadOptions(cut=["median"], missing="drop"))
    assert data.cuts == scores.median().to_dict()
    np.testing.assert_array_equal(data.spins > 0, scores.dropna() >= scores.median())


def test_a_doubtful_cut_is_named(read):
    with pytest.warns(InputWarning, match="'a', 'b', 'c', 'd' are on one side"):
        read(ROWS, cut=["6"])
    with pytest.warns(InputWarning, match="in 'b', 99 was cut like any score"):
        read([*ROWS, [1, 99, 1, 1]], cut=["3"])
    assert read([*ROWS, [1, 99, 1, 1]], cut=["3"], na=["99"], missing="drop").n == 40
    with pytest.raises(InputError, match="--cut 'mean' is not a number"):
        read(ROWS, cut=["mean"])


def test_sampling_weights_add_up_to_the_effective_size_of_the_rows_kept(read, form):
    rows = [["w", "a", "b"], [1000.5, 1, 0], [2001, 0, 1], [3001.5, 1, 1], [70000, "", 0]]
    data = read(rows, form, sampling_weights="w", missing="drop")
    assert data.n == pytest.approx(6**2 / 14)
    np.testing.assert_allclose(data.weights / data.weights[0], [1, 2, 3])
    with pytest.warns(InputWarning, match="not whole numbers.*--sampling-weights"):
        assert read(rows, form, weights="w", missing="drop").n == 6003
    with pytest.raises(InputError, match="not both"):
        read(rows, form, weights="w", sampling_weights="w")


def test_each_group_has_its_own_effective_size(read):
    data = read("g,w,a,b\nx,1,1,0\nx,3,0,1\ny,50,1,1\ny,50,0,0", by="g", sampling_weights="w")
    np.testing.assert_allclose(data.weights, [0.4, 1.2, 1, 1])


def test_one_and_two_are_coded_aloud_until_the_user_chooses(read):
    text = "a,b\n1,yes\n2,no\n,no\n1,yes"
    with pytest.warns(InputWarning, match=r"1/2 often means yes/no.*'a'.*gaps.*--positive 1"):
        assert read(text, missing="negative").spins[:, 0].tolist() == [-1, 1, -1, -1]
    for options in ({"positive": ["1"]}, {"negative": ["2"]}):
        data = read(text, missing="negative", **options)
        assert (data.spins[:, 0].tolist(), data.warnings) == ([1, -1, -1, 1], [])
