"""`slide compare`, as a user runs it."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from slide import SLIDE, BayesIsing, compare

STATISTICS = [
    "p_couplings",
    "max_difference",
    "p_max_difference",
    "strength_difference",
    "p_strength_difference",
]
FLAGS = "--permutations 19 --jobs 1 --out out"


@pytest.fixture
def groups(slide):
    """Two tables of 200 rows, in the second of which guilt is reversed."""
    data = pd.read_csv("data.csv")
    return data[:200], data[200:400].assign(guilt=-data["guilt"]).reset_index(drop=True)


def assert_gives(expected):
    record = json.loads(Path("out/comparison.json").read_text())
    assert [record[name] for name in STATISTICS] == pytest.approx(
        [getattr(expected, name) for name in STATISTICS]
    )
    pd.testing.assert_frame_equal(pd.read_csv("out/differences.csv"), expected.edges)


def test_one_file_two_files_and_python_agree(slide, groups):
    first, second = groups
    expected = compare(SLIDE(), first, second, 19, coding="01")
    labels = ["Young", "young"] * 100 + ["old"] * 200 + ["", "NA", "child"]
    pd.concat([first, second, first[:3]]).assign(age=labels).to_csv("one.csv", index=False)
    printed = slide(f"compare one.csv --by age --between young old --coding 01 {FLAGS}").out
    assert_gives(expected)
    assert "left out: 3" in printed
    assert "testing all pairs: mood - guilt\n" in printed

    first.to_csv("a.csv", index=False)
    second.iloc[:, ::-1].replace({1: "yes", -1: "no"}).to_csv("b.csv", index=False)
    slide(f"compare a.csv b.csv --coding 01 {FLAGS}")
    assert_gives(expected)


def test_a_dropped_row_takes_its_pair_with_it(slide, groups):
    first, second = (table.astype("Int64") for table in groups)
    first.loc[3, "mood"] = second.loc[150, "sleep"] = pd.NA
    pd.concat([first.assign(wave=1), second.assign(wave=2)]).to_csv("waves.csv", index=False)
    slide(f"compare waves.csv --by wave --paired --missing drop {FLAGS}")
    assert_gives(compare(SLIDE(), first.drop([3, 150]), second.drop([3, 150]), 19, paired=True))


@pytest.mark.filterwarnings("ignore::slide.DataWarning", "ignore::slide.SeparationWarning")
def test_two_files_cut_at_different_medians_get_a_warning(slide):
    scores = pd.DataFrame(np.random.default_rng(0).integers(0, 5, (200, 3)), columns=list("abc"))
    scores.to_csv("a.csv", index=False)
    scores.assign(b=scores["b"] + 1).to_csv("b.csv", index=False)
    assert "different medians in b," in slide(f"compare a.csv b.csv --cut median {FLAGS}").err


def test_a_constant_column_takes_the_other_files_coding(slide, groups):
    first, second = groups[0], groups[1].assign(mood=-1)
    first.clip(0).assign(mood=first["mood"].clip(0) + 1).to_csv("a.csv", index=False)
    second.clip(0).assign(mood=1).to_csv("b.csv", index=False)  # the lower of 1 and 2
    assert (
        "In the second group: Constant columns: mood" in slide(f"compare a.csv b.csv {FLAGS}").err
    )
    assert_gives(compare(SLIDE(), first, second, 19))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("data.csv", "one file and --by"),
        ("data.csv data.csv --by mood", "one file and --by"),
        ("three.csv --by id --drop site", "up to 12 groups are compared; choose two"),
        ("three.csv --by site --drop id --between a z", "two of the values"),
        ("data.csv fewer.csv", "only one has mood"),
        ("data.csv --by mood --paired", "pairs the rows in their order"),
    ],
)
def test_a_mistake_gets_one_line(slide, arguments, message):
    data = pd.read_csv("data.csv")
    data.assign(site=[*"abc"] * 1000, id=range(3000)).to_csv("three.csv", index=False)
    data.drop(columns="mood").to_csv("fewer.csv", index=False)
    (line,) = slide(f"compare {arguments} {FLAGS}", code=2).err.splitlines()
    assert message in line
    assert not Path("out").exists()


def test_adhd_matches_network_comparison_test(slide, reference):
    slide(f"compare --by group --method elasso --coding 01 {FLAGS}", reference("surveys/adhd.csv"))
    record = json.loads(Path("out/comparison.json").read_text())
    ours = [record["max_difference"], record["strength_difference"], *record["strengths"]]
    np.testing.assert_allclose(ours, [1.78695, 4.44385, 9.92473, 14.36858], rtol=0.001)
    assert min(record["p_max_difference"], record["p_strength_difference"]) > 0.2


def test_three_waves_are_paired_by_their_identifier(slide):
    data = pd.read_csv("data.csv", usecols=range(4))
    waves = [data[at : at + 300].set_axis(range(300)) for at in (0, 300, 600)]
    waves[2] = waves[2].assign(focus=-waves[2]["focus"])
    long = pd.concat(waves, keys=[*"abc"], names=["wave", "id"]).drop([("b", 7), ("c", 9)])
    long.sample(frac=1, random_state=0).to_csv("waves.csv")
    printed = slide(f"compare waves.csv --by wave --pair-by id {FLAGS}").out
    expected = compare(SLIDE(), *(wave.drop([7, 9]) for wave in waves), 1, paired=True)
    record = json.loads(Path("out/comparison.json").read_text())
    assert record["groups"] == ["wave = a", "wave = b", "wave = c"]
    assert record["p_couplings"] == pytest.approx(expected.p_couplings, rel=1e-6, abs=0)
    np.testing.assert_allclose(
        pd.read_csv("out/pairs.csv")["p_adjusted"], expected.pairs["p_adjusted"]
    )
    assert "298 people are in every group" in printed
    assert printed.index("equal couplings") < printed.index("NetworkComparisonTest")
    assert len(pd.read_csv("out/coupling_tests.csv")) == 3 * 6


@pytest.mark.filterwarnings("ignore::slide.DataWarning")
def test_covariates_and_clusters_reach_the_tests(slide):
    data = pd.read_csv("clinics.csv", usecols=range(6))
    data.assign(north=data["clinic"] < "C21").to_csv("a.csv", index=False)
    slide("compare a.csv --by north --cluster clinic --adjust age --permutations 2 --out out")
    parts = [part for _, part in data.groupby(data["clinic"] < "C21")]
    known = {"covariates": [t[["age"]] for t in parts], "clusters": [t["clinic"] for t in parts]}
    assert_gives(compare(BayesIsing(), *(t.iloc[:, 2:] for t in parts), 2, **known))
