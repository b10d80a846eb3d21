"""Covariates, clusters, times, and the columns that have no role."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from slide import read_table
from slide._io import InputError, InputWarning, ReadOptions, read_data


def dropped(data):
    unused = data.unused
    return pd.DataFrame({name: unused.column(j).typed() for j, name in enumerate(unused.names)})


def beside(**columns):
    """Rows with these columns, and then two variables."""
    rows = zip(*columns.values(), strict=True)
    return [[*columns, "a", "b"], *([*row, i % 2, i // 2 % 2] for i, row in enumerate(rows))]


def test_the_columns_follow_the_rows_that_are_kept(read, form):
    rows = beside(
        id=["p1", "p2", "p3", "p4", "p5"],
        age=[30, 41.5, "", 9, 28],
        sex=["F", "m ", "M", "f", "F"],
        site=["North", " north", "South", "NORTH ", "North"],
        t=[5, 4, 3, 2, 1],
        height=[1.7, "NA", 1.6, 1.8, 1.9],
    )
    rows[5][-1] = ""
    options = {"adjust": ["age,sex"], "cluster": "site", "time": ["t"], "keep": ["a,b,age"]}
    with pytest.raises(InputError, match="missing"):
        read(rows, form, **options)
    data = read(rows, form, missing="drop", **options)
    assert (data.names, data.rows.tolist()) == (["a", "b"], [0, 1, 3])
    assert data.covariates["age"].tolist() == [30, 41.5, 9]
    assert data.covariates["sex"].cat.codes.tolist() == [0, 1, 0]
    assert (data.clusters.tolist(), data.times.tolist()) == (["North"] * 3, [5, 4, 2])
    expected = pd.DataFrame({"id": ["p1", "p2", "p4"], "height": [1.7, np.nan, 1.8]})
    pd.testing.assert_frame_equal(dropped(data), expected.astype({"id": "category"}))
    assert read(rows, form, missing="impute", **options).rows.tolist() == [0, 1, 3, 4]
    last = data.take(np.array([2]))
    assert (last.covariates["age"][0], last.times[0], dropped(last)["id"][0]) == (9, 2, "p4")


def test_identifiers_are_not_compared_as_numbers(read):
    ids = ["7", "7.0", "007", "90071992547409921", "90071992547409922", "7"]
    assert len(set(read(beside(id=ids), cluster="id").clusters)) == 4
    assert dropped(read(beside(id=ids), drop=["id"]))["id"].nunique() == 4


def test_a_code_for_missing_spares_a_real_age(read):
    rows = beside(age=[7, 9, 12, -99, 8])
    with pytest.warns(InputWarning, match="not applied to 9 in 'age'"):
        data = read(rows, adjust=["age"], na=["9", "-99"], missing="drop")
    assert data.covariates["age"].tolist() == [7, 9, 12, 8]
    with pytest.warns(InputWarning, match="-99 lies far"):
        read(rows, adjust=["age"])


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([*range(20, 30), "unknown"], "'unknown' on line 12 among numbers"),
        ([f"p{i}" for i in range(12)], "12 labels.*--cluster"),
        ([950, "1,200", 870, "2,050"], "thousands"),
        ([f"${i},200.50" for i in range(1, 8)] * 3, "without units or separators"),
    ],
)
def test_a_doubtful_covariate_is_refused(read, cells, message):
    with pytest.raises(InputError, match=message):
        read(beside(x=cells), adjust=["x"])


DAYS = [0, 1, 2, 5, 4, 3, 9, 10]
SPELLINGS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y"),
    *("%B %d, %Y", "%a %d %b %Y", "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p", "%d%b%Y"),
]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_dates_in_any_spelling_give_the_same_times(read, spelling):
    dates = [(datetime(2023, 12, 28, 15) + timedelta(day)).strftime(spelling) for day in DAYS]
    assert read(beside(when=dates), time=["when"]).times.tolist() == DAYS


def test_weekly_dates_of_a_workbook_are_one_apart(read):
    dates = [datetime(2024, 1, 1) + timedelta(7 * week) for week in DAYS]
    assert read(beside(when=dates), "xlsx", time=["when"]).times.tolist() == DAYS


def test_an_ambiguous_date_is_a_question(read):
    rows = beside(when=["01/02/2024", "02/02/2024", "03/02/2024", "01/03/2024"])
    with pytest.raises(InputError, match=r"'01/02/2024'.*--dates dmy or --dates mdy$"):
        read(rows, time=["when"])
    assert read(rows, time=["when"], dates="dmy").times.tolist() == [0, 1, 2, 29]
    assert np.argsort(read(rows, time=["when"], dates="mdy").times).tolist() == [0, 3, 1, 2]
    for bad in ("13/13/2024", "soon", "2024-13-01", "10:30"):
        with pytest.raises(InputError, match=f"'{bad}' on line 6"):
            read([*rows, [bad, 1, 1]], time=["when"])


@pytest.mark.parametrize("beeps", [[1, 2, 4, 3, 1, 2], ["9:00", "10:30", "1:30 PM", "12:00"] * 2])
def test_beeps_are_one_apart_and_a_new_day_is_far(read, beeps):
    rows = beside(day=["day 1"] * 4 + ["Day 2"] * 2, beep=beeps[:6])
    steps = np.diff(read(rows, time=["day,beep"]).times)
    assert steps[[0, 1, 2, 4]].tolist() == [1, 2, -1, 1] and steps[3] >= 1000


def test_one_report_a_day_is_one_series(read):
    rows = beside(day=[1, 2, 3, 5], clock=["9:00", "9:10", "8:55", "9:00"])
    assert read(rows, time=["day", "clock"]).times.tolist() == [1, 2, 3, 5]


def test_several_series_need_their_clusters(read):
    rows = beside(who=list("xxxyyy"), t=[1, 2, 3] * 2)
    with pytest.raises(InputError, match=r"line 2 and line 5.*--cluster"):
        read(rows, time=["t"], drop=["who"])
    assert read(rows, time=["t"], cluster="who").times.tolist() == [1, 2, 3] * 2


def test_python_gets_them_as_arguments_of_fit(tmp_path):
    (tmp_path / "x.csv").write_text("age,site,a,b\n3,x,0,1\n4,y,,0\n5,x,1,0\n")
    options = {"adjust": "age", "cluster": "site", "missing": "drop"}
    X, params = read_table(tmp_path / "x.csv", return_fit_params=True, **options)
    assert params.keys() == {"covariates", "clusters"}
    assert X.join(params["covariates"]).to_numpy().tolist() == [[-1, 1, 3], [1, -1, 5]]
    with pytest.warns(InputWarning, match="return_fit_params=True"):
        read_table(tmp_path / "x.csv", **options)


def test_the_diary_has_one_series_by_number_or_by_date(reference):
    path = reference("dependent/depression_diary.csv.gz")
    diary = pd.read_csv(path)
    same_day = np.diff(diary["day"]) == 0
    for day in ("day", "date"):
        options = ReadOptions(
            keep=["event_freq,event_pertain"], positive=["2"], time=[day, "beepno"]
        )
        steps = np.diff(read_data(path, options).times)
        np.testing.assert_array_equal(steps[same_day], np.diff(diary["beepno"])[same_day])
        assert steps[~same_day].min() >= 1000
