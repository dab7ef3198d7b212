import numpy as np
import pandas as pd
import pytest

import acttables as at
from acttables.portfolios import valuation
from tests.draws import Draw
from tests.values.test_against_reference import close_to

COSTS = {"initial": 100, "renewal": 10, "initial_pct": 0.3, "renewal_per_amount": 0.001}


def mixed(count=40, seed=0):
    draw, rows = Draw(seed), []
    for _ in range(count):
        terms = draw.policy()
        row = {name: terms[name] for name in ("plan", "m", "benefit_m", "defer", "pay")}
        row["benefit_m"] = 1 if row["plan"] == "pure_endowment" else row["benefit_m"]
        row |= {"age": 30 + draw.time(40), "term": terms["n"], "amount": draw.randint(1, 99) * 1000}
        rows.append(row | {"duration": draw.time(terms["n"] or 9), "count": draw.randint(1, 3)})
    return pd.DataFrame(rows, index=[f"P{k}" for k in range(count)])


def terms_of(row):
    terms = {name: row[name] for name in ("plan", "m", "benefit_m", "defer", "pay", "amount")}
    return {k: None if pd.isna(v) else v for k, v in (terms | {"n": row["term"]}).items()}


@pytest.mark.parametrize("expenses", [None, at.Expenses(**COSTS)])
def test_each_row_is_its_own_premium_and_reserve(ilt, expenses):
    policies = mixed()
    values = ilt.act.value(policies, expenses=expenses)
    assert values.index.equals(policies.index)
    for label, row in policies.iterrows():
        terms = terms_of(row) | {"expenses": expenses}
        expected = [
            ilt.act.premium(row["age"], **terms),
            ilt.act.reserve(row["age"], row["duration"], **terms),
        ]
        assert values.loc[label].tolist() == close_to(expected, scale=row["amount"] / 100)


def yearly(count):
    random = np.random.default_rng(0)
    term = random.integers(5, 41, count)
    columns = {
        "age": random.integers(20, 61, count),
        "term": term,
        "duration": random.integers(0, term),
    }
    return pd.DataFrame(columns | {"amount": random.integers(1, 500, count), "plan": "endowment"})


def test_a_large_portfolio_agrees_with_the_commutation_columns(ilt, monkeypatch):
    monkeypatch.setattr(valuation, "ROWS", 550_000)
    policies = yearly(600_000).astype({"plan": "category", "term": float})
    D, N, M = (ilt[name].to_numpy() for name in ("Dx", "Nx", "Mx"))
    x, end, now = (
        policies.eval(text).astype(int) for text in ("age", "age + term", "age + duration")
    )
    P = (M[x] - M[end] + D[end]) / (N[x] - N[end])
    V = (M[now] - M[end] + D[end] - P * (N[now] - N[end])) / D[now]
    expected = np.column_stack([P, V]) * policies[["amount"]].to_numpy()
    np.testing.assert_allclose(ilt.act.value(policies), expected, rtol=1e-9, atol=1e-9)


def test_tables_are_picked_by_a_key_and_headings_are_mapped(ilt):
    select = at.load("standard-select", i=0.05)
    policies = pd.DataFrame({"Entry": [35, 40], "SEX": ["M", " f"], "Sum Assured": ["100000", 1]})
    values = at.value(
        policies, {"M": ilt, "F": select}, by="sex", columns={"age": "entry"}, duration=10
    )
    assert values["premium"].tolist() == close_to([836.240778632, 0.12097316662 / 18.459563501])
    assert values["reserve"].tolist() == close_to([8319.12914891, select.act.reserve(40, 10)])


@pytest.mark.parametrize(
    ("rule", "ages"),
    [
        ("last", [39, 40]),
        ("nearest", [40, 40]),
        ("next", [40, 41]),
        ("exact", [39 + 184 / 366, 40]),
    ],
)
def test_ages_and_durations_from_dates(ilt, rule, ages):
    policies = pd.DataFrame(
        {"birth": ["1976-07-01", "29 Feb 1976"], "issue": ["01/01/2016", "29/02/2016"]}
    )
    values = ilt.act.value(policies, amount=1, valuation_date="2026-02-28", age_rule=rule)
    assert values["reserve"].tolist() == close_to(list(ilt.act.reserve(ages, [10 + 58 / 365, 10])))


@pytest.mark.parametrize(
    "date",
    [
        "2016-04-03",
        "2016/4/3 00:00",
        "3-Apr-2016",
        "April 3rd, 2016",
        20160403,
        42463,
        pd.Timestamp("2016-04-03"),
    ],
)
def test_each_spelling_of_a_date(ilt, date):
    values = ilt.act.value(
        pd.DataFrame({"issue": [date]}), age=35, amount=1, valuation_date="2026-04-03"
    )
    assert values["reserve"].item() == close_to(0.0831912914891)


def test_a_date_that_could_be_read_two_ways_is_an_error(ilt):
    policies, terms = (
        pd.DataFrame({"issue": ["03/04/2016"]}),
        {"age": 35, "amount": 1, "valuation_date": "2026-03-04"},
    )
    with pytest.raises(at.ActTablesError, match="'03/04/2016' could have the day first"):
        ilt.act.value(policies, **terms)
    assert ilt.act.value(policies, dayfirst=False, **terms)["reserve"].item() == close_to(
        0.0831912914891
    )


BAD = {
    "age 150 is outside": {"age": 150},
    "age is blank": {"age": None},
    "age is 'old', not a number": {"age": "old"},
    "did you mean 'term'": {"plan": "trem"},
    "needs a term": {"term": None},
    "t=30 is after": {"duration": 30},
    "n must be more than 0, not -1": {"term": -1},
    "amount must be finite, and 0 or more, not -5": {"amount": -5},
    "no table for 'X'": {"sex": "X"},
}


def with_bad_rows():
    good = {"age": 47, "plan": "endowment", "term": 20, "duration": 1, "amount": 1, "sex": "M"}
    return pd.DataFrame(
        [good, *(good | change for change in BAD.values()), good], index=range(100, 111)
    )


def test_bad_rows_are_reported_together_by_their_own_labels(ilt):
    with pytest.raises(at.ActTablesError, match="9 of the policies") as caught:
        at.value(with_bad_rows(), {"M": ilt}, by="sex")
    for row, (line, reason) in enumerate(
        zip(str(caught.value).splitlines()[1:], BAD, strict=True), 101
    ):
        assert f"row {row}: " in line
        assert reason in line
    with pytest.raises(at.ActTablesError, match=r"row 19: age 219 .*\n  and 30 more$"):
        ilt.act.value(pd.DataFrame({"age": range(200, 250)}), amount=1, duration=0)


def test_coerce_values_the_good_rows(ilt):
    values = at.value(with_bad_rows(), {"M": ilt}, by="sex", errors="coerce")
    assert values["premium"].dropna().to_dict() == close_to(
        {100: 0.0305380593876, 110: 0.0305380593876}
    )
    assert values["reason"].isna().equals(values["reserve"].notna())
    assert all(part in reason for part, reason in zip(BAD, values["reason"].dropna(), strict=True))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"plan": "term"}, "both as a keyword and as the column"),
        ({"paln": "term"}, "did you mean 'plan'"),
        ({"columns": {"age": "entry"}}, "no columns are headed 'entry'"),
        ({"valuation_date": "2026-01-01", "ignore": "duration"}, "no column 'issue'"),
        ({"i": [0.01, 0.02]}, "one rate"),
        ({"by": "plan"}, "dict of tables"),
    ],
)
def test_options_that_do_not_fit_say_so(ilt, options, message):
    with pytest.raises(at.ActTablesError, match=message):
        ilt.act.value(yearly(3), **options)


def test_a_missing_duration_is_not_passed_over_in_silence(ilt):
    with pytest.warns(at.ActTablesWarning, match="valued at issue"):
        assert not ilt.act.value(yearly(3).drop(columns="duration"))["reserve"].any()
    assert ilt.act.value(yearly(3)[:0]).shape == (0, 2)


def test_a_dask_frame_stays_lazy_and_is_valued_on_a_cluster(ilt):
    dd, distributed = pytest.importorskip("dask.dataframe"), pytest.importorskip("distributed")
    policies = yearly(2000)
    lazy = at.value(dd.from_pandas(policies, npartitions=4), ilt)
    doomed = at.value(dd.from_pandas(policies.assign(age=500), npartitions=2), ilt)
    assert isinstance(lazy, dd.DataFrame)
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, processes=True, **local
        ) as cluster,
        distributed.Client(cluster),
    ):
        pd.testing.assert_frame_equal(lazy.compute(), ilt.act.value(policies))
        with pytest.raises(at.ActTablesError, match="age 500 is outside"):
            doomed.compute()


def test_the_parts_of_a_dask_frame_are_read_in_one_way(ilt):
    dd = pytest.importorskip("dask.dataframe")
    issue, amount = ["03/04/2020"] * 3 + ["25/01/2020"], ["1.234"] * 3 + ["1.234,50"]
    lazy = dd.from_pandas(pd.DataFrame({"issue": issue, "amount": amount}), npartitions=4)
    values = ilt.act.value(lazy, age=35, valuation_date="2030-04-03").compute()
    assert values["reserve"][0] == close_to(1234 * 0.0831912914891)
    flows = ilt.act.cashflows(lazy, age=35, valuation_date="2030-04-03")
    assert flows["present_value"].sum() == close_to(values["reserve"].sum())


def test_a_month_is_completed_on_the_last_day_of_a_shorter_one(ilt):
    born = pd.to_datetime(["1980-08-31", "1980-08-31", "1980-02-29"])
    policies = pd.DataFrame({"birth": born, "issue": ["2021-02-27", "2021-02-28", "2021-02-28"]})
    for rule, ages in (("nearest", [40, 41, 41]), ("last", [40, 40, 41])):
        values = ilt.act.value(policies, amount=1, duration=0, age_rule=rule)
        assert values["premium"].tolist() == close_to(list(ilt.act.premium(ages)))


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%Y-%m-%d", "%m.%d.%Y", "%d %b %Y"])
def test_a_long_column_of_written_dates(ilt, pattern):
    days = pd.to_timedelta(np.random.default_rng(0).integers(0, 9000, 70_000), unit="D")
    dated = pd.DataFrame({"issue": pd.Timestamp("2000-01-01") + days})
    written = dated["issue"].dt.strftime(pattern).astype("string[pyarrow]").to_frame()
    terms = {"age": 35, "amount": 1, "valuation_date": "2030-04-03"}
    assert ilt.act.value(written[5:], **terms).equals(ilt.act.value(dated[5:], **terms))
    written.loc[69_000, "issue"] = "31/02/2020"
    with pytest.raises(at.ActTablesError, match="row 69000: issue '31/02/2020' is not a date"):
        ilt.act.value(written, **terms)


def test_dates_keep_one_order_through_a_column(ilt, monkeypatch):
    monkeypatch.setattr(valuation, "ROWS", 2)
    terms = {"age": 35, "amount": 1, "valuation_date": "2030-04-03"}
    for issue in (["03/04/2020"] * 3 + ["25/01/2020"], ["25/01/2020"] * 3 + ["03/04/2020"]):
        values = ilt.act.value(pd.DataFrame({"issue": issue}), **terms)
        assert values["reserve"][issue.index("03/04/2020")] == close_to(0.0831912914891)
    with pytest.raises(
        at.ActTablesError, match="row 1: issue '01/25/2020' is not a date with the day"
    ):
        ilt.act.value(pd.DataFrame({"issue": ["25/01/2020", "01/25/2020"]}), **terms)


def test_a_result_records_its_basis_and_keeps_it_in_a_file(ilt, tmp_path):
    policies = pd.DataFrame({"DOB": ["1980-05-05"], "Began": ["2015-06-01"], "Sex": ["F"]})
    values = at.value(
        policies,
        {"F": ilt},
        by="sex",
        columns={"issue": "began"},
        amount=1,
        i="4%",
        fractional="balducci",
        method="fpt",
        valuation_date="31 Dec 2025",
        age_rule="next",
    )
    record = values.attrs["acttables"]
    expected = {"i": 0.04, "fractional": "balducci", "method": "fpt", "age_rule": "next"}
    expected |= {"valuation_date": "2025-12-31", "columns": {"birth": "DOB", "issue": "Began"}}
    assert record.items() >= (expected | {"version": at.__version__}).items()
    assert [(t["key"], t["name"]) for t in record["tables"]] == [("F", "Illustrative Life Table")]
    for ending in ("xlsx", "csv", "parquet"):
        at.save(values, tmp_path / f"values.{ending}")
        back = at.read(tmp_path / f"values.{ending}")
        assert back["reserve"].tolist() == values["reserve"].tolist()
        assert back.attrs["acttables"].items() >= expected.items()
