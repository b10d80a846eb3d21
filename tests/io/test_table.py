"""`read_table`, and the reader as the commands use it."""

import dataclasses
import inspect
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from slide import SLIDE, read_table
from slide._cli import build_parser, main
from slide._io import InputWarning, ReadOptions


@pytest.fixture
def survey(tmp_path):
    """Independent scores from 1 to 5, with an id, survey weights and one gap."""
    rng = np.random.default_rng(3)
    frame = pd.DataFrame(rng.integers(1, 6, (300, 6)), columns=list("abcdef"))
    frame = frame.assign(id=range(300), wt=rng.lognormal(10, 0.6, 300).round(2))
    frame.loc[4, "b"] = -9
    frame.to_csv(tmp_path / "survey.csv", index=False)
    return tmp_path / "survey.csv", frame


def test_python_and_the_command_line_have_the_same_options():
    options = {field.name for field in dataclasses.fields(ReadOptions)} - {"identifier", "min_sum"}
    others = {"path", "return_weights", "return_fit_params"}
    assert set(inspect.signature(read_table).parameters) == options | others
    assert options - {"by"} <= vars(build_parser().parse_args(["fit", "x", "--out", "y"])).keys()


def test_a_table_has_spins_names_and_the_files_row_positions(survey):
    path, frame = survey
    table = read_table(path, keep=range(1, 7), cut=3, na=-9, missing="drop")
    expected = 2 * (frame.drop(4)[list("abcdef")] >= 3) - 1
    pd.testing.assert_frame_equal(table, expected, check_dtype=False)
    assert table.attrs["cuts"] == dict.fromkeys("abcdef", 3)
    gaps = read_table(path, drop=["id", "wt"], cut=3, na=-9, missing="impute").isna()
    assert np.argwhere(gaps).tolist() == [[4, 1]]
    assert read_table(path, keep="a,b", cut=3, by="c", skip=[6]).index.name == "c"


def test_skip_is_a_count_alone_and_lines_in_a_list(tmp_path):
    (tmp_path / "x.csv").write_text("0,0\n0,1\n1,0\n1,1\n")
    assert [len(read_table(tmp_path / "x.csv", skip=s)) for s in (0, 2, [2], "2-4")] == [4, 2, 3, 1]


def test_a_refusal_ends_with_python_arguments(survey):
    with pytest.raises(ValueError, match=r"add: .*drop=\['a', 'id'\]"):
        read_table(survey[0], drop="a")
    with pytest.raises(ValueError, match="missing must be one of"):
        read_table(survey[0], missing="mean")


def test_weights_are_returned_or_else_pointed_out(survey):
    options = {"drop": "id", "cut": 3, "na": -9, "missing": "drop", "sampling_weights": "wt"}
    table, weights = read_table(survey[0], return_weights=True, **options)
    raw = survey[1]["wt"].drop(4)
    np.testing.assert_allclose(weights, raw * raw.sum() / (raw**2).sum())
    fit = SLIDE().fit(table, sample_weight=weights)
    assert list(fit.feature_names_in_) == list("abcdef")
    assert np.count_nonzero(fit.couplings_) <= 2
    with pytest.warns(InputWarning, match="return_weights=True"):
        read_table(survey[0], **options)


def test_the_record_keeps_the_cuts_and_the_warnings(survey, tmp_path, capsys):
    flags = ["--drop", "id,wt", "--cut", "median", "--out", str(tmp_path / "net")]
    assert main(["fit", str(survey[0]), *flags]) == 0
    record = json.loads((tmp_path / "net/record.json").read_text())
    assert record["cuts"] == survey[1][list("abcdef")].median().to_dict()
    (warning,) = record["reading_warnings"]
    assert "-9 was cut" in warning
    assert capsys.readouterr().err.count(warning) == 1


@pytest.mark.parametrize(
    "command", ["sample -n 5 --out x.csv", "power --max-n 25 --replicates 2 --out p"]
)
def test_both_commands_say_which_coding_they_assumed(tmp_path, monkeypatch, capsys, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "weights.csv").write_text("0,1.6\n1.6,0\n")
    assert main([*command.split(), "weights.csv"]) == 0
    assert "--coding 01" in capsys.readouterr().err


def test_reading_text_imports_no_heavy_library(survey):
    script = (
        "import sys; from slide._io import ReadOptions, read_data; "
        "read_data(sys.argv[1], ReadOptions(keep=['a,c'], cut=['3'])); "
        "assert not {'pandas', 'scipy', 'openpyxl', 'pyarrow', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, survey[0]], check=True)
