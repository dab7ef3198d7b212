import datetime as dt

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import acttables as at
from tests.experience.made import END, census_from


@pytest.fixture(scope="module")
def census():
    return census_from(at.load("ilt"), 1500)


def one(issue, exit=None, status="Active", **others):
    return pd.DataFrame({"issue_date": [issue], "term_date": [exit], "status": [status], **others})


def day_by_day(origin, entry, last, is_claim):
    """Initial and central exposure by whole years from the origin, counted on a calendar."""
    found = {}
    for k in range(last.year - origin.year + 1):
        opens, closes = ((pd.Timestamp(origin) + pd.DateOffset(years=j)).date() for j in (k, k + 1))
        days = [opens + dt.timedelta(j) for j in range((closes - opens).days)]
        lived = sum(entry <= day <= last for day in days)
        at_risk = sum(entry <= day for day in days) if is_claim and last in days else lived
        if lived:
            found[k] = [at_risk / len(days), lived / len(days), is_claim and last in days]
    return found


AWKWARD = st.sampled_from([dt.date(2016, 2, 29), dt.date(2015, 12, 31), dt.date(2015, 2, 28)])


@given(
    issue=AWKWARD | st.dates(dt.date(2012, 1, 1), dt.date(2019, 1, 1)),
    birth=st.sampled_from([dt.date(1996, 2, 29), dt.date(1999, 7, 1)]),
    lasts=st.sampled_from([0, 364, 365, 366, 730, 1461]) | st.integers(0, 3000),
    by=st.sampled_from(["policy_year", "calendar_year", "age"]),
    is_claim=st.booleans(),
)
def test_exposure_is_the_days_counted_on_a_calendar(issue, birth, lasts, by, is_claim):
    start, end, exit = dt.date(2015, 3, 10), dt.date(2020, 2, 29), issue + dt.timedelta(lasts)
    other = one(dt.date(2019, 1, 1), dt.date(2019, 2, 1), "Death", dob=birth, id=2)
    frame = pd.concat([one(issue, exit, "Death" if is_claim else "Lapse", dob=birth, id=1), other])
    rows = at.expose(frame, end, start, "Death", by, "keep").query("id == 1")
    origin, first = {
        "policy_year": (issue, 1),
        "calendar_year": (dt.date(issue.year, 1, 1), issue.year),
        "age": (birth, 0),
    }[by]
    wanted = day_by_day(origin, max(issue, start), min(exit, end), is_claim and exit <= end)
    wanted = wanted if exit >= start else {}
    assert rows[by].tolist() == [first + k for k in wanted]
    found = rows[["exposure", "central_exposure", "claim"]].to_numpy(float)
    assert found.ravel() == pytest.approx(np.ravel(list(wanted.values())))


def test_a_year_under_way_at_the_start_is_dropped_with_its_claim_or_kept():
    census = pd.concat([one("2016-10-01", "2018-08-01", "Death"), one("2016-07-01")])
    dropped, kept = (
        at.expose(census, "2018-12-31", "2018-07-01", partial=p) for p in ("drop", "keep")
    )
    assert dropped["exposure"].tolist() == [184 / 365]
    assert kept["exposure"].tolist() == [92 / 365, 184 / 365]
    assert kept["central_exposure"].tolist() == [32 / 365, 184 / 365]


def test_ages_come_from_the_age_at_issue_or_a_rule():
    census = one("2018-03-01", "2019-04-30", "Death", age=40)
    rows = at.expose(census, END, by="age")
    assert rows[["issue_age", "age"]].to_numpy().tolist() == [[40, 40], [40, 41]]
    census = one("2018-03-01", "2019-04-30", "Death", dob="1977-08-01")
    assert at.expose(census, END, by="age")["age"].tolist() == [40, 41]
    assert at.expose(census, END, by="age", age_rule="nearest")["age"].tolist() == [41, 42]


def test_a_file_as_people_save_it_gives_what_the_frame_does(tmp_path, census):
    wanted = at.expose(census, END, target="Death")
    theirs = census.set_axis(
        ["Policy No", "DOB", "Date of Issue", "Exit Date", "STATUS", "Sex", "Amount"], axis=1
    )
    text = theirs.to_csv(index=False, sep=";", date_format="%d/%m/%Y")
    (tmp_path / "a.csv").write_text(f"Extract für 2024\n\n{text}Total;;;;;;1\n", encoding="cp1252")
    theirs.to_excel(tmp_path / "a.xlsx", index=False, startrow=2)
    theirs.to_parquet(tmp_path / "a.parquet")
    with pytest.warns(at.ActTablesWarning, match="left out as totals"):
        found = [at.expose(tmp_path / "a.csv", END, target="dead")]
    found += [at.expose(tmp_path / f"a.{end}", END, target="death") for end in ("xlsx", "parquet")]
    for rows in found:
        assert rows.set_axis(wanted.columns, axis=1).to_dict("list") == wanted.to_dict("list")


def test_the_census_is_left_as_it_was_and_its_index_is_kept(census):
    given = census.set_index("policy_id").rename(columns={"term_date": "Left", "amount": "claim"})
    before = given.copy()
    rows = at.expose(given, END, target=["Death", "Lapse"], columns={"term_date": "Left"})
    pd.testing.assert_frame_equal(given, before)
    assert rows["claim"].sum() == (census["status"] != "Active").sum()
    assert {"policy_id", "claim (given)"} <= set(rows)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"term_date": "2004-01-01"}, "row 7: its exit is before its issue"),
        ({"issue_date": "soon"}, "row 7: issue_date 'soon' is not a date"),
        ({"issue_date": None}, "row 7: issue_date is blank"),
        ({"issue_date": "1066-10-14"}, "row 7: issue_date .* is not from 1800"),
        ({"policy_id": 3}, "'policy_id'.* repeated: 3 in rows 2, 7"),
        ({"status": "Death", "term_date": None}, "row 7: its status is an exit"),
        ({"status": None, "term_date": END}, "row 7: it has a term_date, and no status"),
    ],
)
def test_a_bad_row_is_named(census, change, message):
    bad = census.astype(object)
    bad.loc[7, list(change)] = list(change.values())
    with pytest.raises(at.ActTablesError, match=message):
        at.expose(bad, END, target="Death")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "Surrender"}, "no row has the target 'Surrender': the statuses are"),
        ({"target": None}, "say which exit is studied"),
        ({"target": "Active"}, "is not an exit"),
        ({"start": "2030-01-01"}, "ends before it starts"),
        ({"by": "month"}, "unknown period"),
        ({"by": "age", "columns": {"birth_date": None}}, "no column 'age'"),
    ],
)
def test_bad_options(census, options, message):
    with pytest.raises(at.ActTablesError, match=message):
        at.expose(census, END, **{"target": "Death", **options})


def test_a_far_date_is_none_and_a_dated_policy_in_force_is_warned_of():
    census = pd.concat([one("2023-01-01", "9999-12-31"), one("2023-01-01", "2023-01-01", "Death")])
    assert at.expose(census, END)["exposure"].sum() == 3
    with pytest.warns(at.ActTablesWarning, match="'Active' have a term_date before the end"):
        assert at.expose(census.replace("9999-12-31", "2023-12-31"), END)["exposure"].sum() == 2


def test_a_dask_census_is_exposed_and_studied_as_the_frame_is(census, ilt):
    written = census.sort_values("status").reset_index(drop=True)
    written["issue_date"] = written["issue_date"].dt.strftime("%d/%m/%Y")
    lazy, options = dd.from_pandas(written, chunksize=499), {"end": END, "target": "Death"}
    wanted = at.study(census, ["age", "sex"], ilt, **options)
    for found in (
        at.study(at.expose(lazy, by="age", **options), ["age", "sex"], ilt),
        at.study(lazy, ["age", "sex"], ilt, **options),
    ):
        assert found.index.tolist() == wanted.index.tolist()
        assert found.to_numpy() == pytest.approx(wanted.to_numpy())
    twice = dd.from_pandas(pd.concat([census, census[:1]], ignore_index=True), npartitions=3)
    with pytest.raises(at.ActTablesError, match="repeated: 1 in 2 rows"):
        at.expose(twice, **options).compute()


def test_statuses_under_an_unknown_heading_are_not_passed_over(census):
    with pytest.warns(at.ActTablesWarning, match="every exit is a claim. If it is 'why'"):
        at.expose(census.rename(columns={"status": "why"}), END)


def test_a_claim_on_the_first_day_or_the_last_counts():
    for issue, exit in (("2019-01-01", "2020-01-01"), ("2020-12-31", "2020-12-31")):
        rows = at.expose(one(issue, exit, "Death"), "2020-12-31", "2020-01-01")
        assert rows[["exposure", "claim"]].to_numpy().tolist() == [[1, True]]


def test_part_years_that_are_dropped_are_counted():
    census = pd.concat([one("2016-10-01", "2018-08-01", "Death"), one("2016-07-01")] * 2)
    census = pd.concat([census, one("2016-03-01"), one("2016-03-01", "2017-01-01", "Death")])
    for work in (at.expose, at.study):
        with pytest.warns(at.ActTablesWarning, match="3 part years, with 2 claims.*partial='keep'"):
            found = work(census, end="2018-12-31", start="2018-07-01")
        terms = dict(found.attrs["acttables"]["terms"])
        assert terms["Part years at the start"] == "left out: 3 part years, with 2 claims"
