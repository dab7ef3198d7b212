"""Generational tables as publishers set them out, and tables of other rates."""

import io

import numpy as np
import pandas as pd
import pytest

import acttables as at

AGES, BASE = np.arange(111), at.load("ilt")["qx"].to_numpy()[:111].round(6)
BASE[-1] = 1
TREND = np.linspace(0.025, 0, 111).round(5)


def rates(year):
    return np.where(AGES == 110, 1, BASE * np.exp(-TREND * (year - 1999)))


def survivors(born):
    """From 1996 on, as the French tables have them."""
    q = np.where(born + AGES < 1996, 0, rates(born + AGES))
    return np.where(born + AGES < 1996, np.nan, 1e5 * np.cumprod(np.append(1, 1 - q[:-1])))


def expected(x, year=2025):
    l = np.cumprod(np.append(1, 1 - rates(year - x + AGES)[x:]))
    return pytest.approx(l @ 1.03 ** -np.arange(l.size), rel=1e-7)


def text(columns, corner="Age", title="", **options):
    frame = pd.DataFrame(columns, pd.Index(AGES, name=corner))
    return io.StringIO(f"{title}\n\n" * bool(title) + frame.to_csv(**options))


BIRTHS, YEARS = range(1940, 2001), range(2020, 2080)
LONG = pd.DataFrame({born: rates(born + AGES) for born in BIRTHS}).unstack()
FILES = {
    "survivors by birth": lambda: text({born: survivors(born) for born in BIRTHS}),
    "padded with zeros": lambda: text(
        {f"lx{born}": np.nan_to_num(survivors(born)) for born in BIRTHS},
        "Âge",
        sep=";",
        decimal=",",
    ),
    "rates by birth": lambda: text(
        {born: 1000 * rates(born + AGES) for born in BIRTHS},
        "Alter",
        "Sterbewahrscheinlichkeit in ‰ nach Geburtsjahr",
    ),
    "rates by year": lambda: text({year: rates(year) for year in YEARS}),
    "years down": lambda: io.StringIO(
        pd.DataFrame({y: rates(y) for y in YEARS}).T.rename_axis("Year").to_csv()
    ),
    "long": lambda: io.StringIO(LONG.rename_axis(["Cohort", "Age"]).rename("qx").to_csv()),
    "a trend": lambda: text(
        {"q(x,1999)": BASE, "Trendfunktion F(x)": TREND}, "Alter", "DAV 2004 R"
    ),
}


@pytest.mark.parametrize("layout", FILES)
def test_each_layout_gives_the_same_annuities(layout):
    table = at.read(FILES[layout](), i=0.03).act.with_basis(year=2025)
    assert table.act.basis["kind"] == "generational"
    assert [table.act.a_x(x, due=True) for x in (65, 85)] == [expected(65), expected(85)]


@pytest.mark.parametrize("layout", ["survivors by birth", "padded with zeros"])
def test_a_cohort_that_starts_late_is_listed_and_can_be_picked(layout):
    assert at.scan(FILES[layout]())["kind"].value_counts().to_dict() == {
        "life": 61,
        "generational": 1,
    }
    cohort = at.read(FILES[layout](), pick="lx1950" if "zeros" in layout else "1950", i=0.03)
    assert (cohort.index[0], cohort.act.a_x(75, due=True)) == (46, expected(75))


def test_years_that_could_be_either_are_asked_about():
    def file():
        return text({born: rates(born + AGES) for born in BIRTHS})

    with pytest.raises(at.ActTablesError, match="years='birth' or years='calendar'"):
        at.read(file(), year=2025)
    assert at.read(file(), year=2025, years="birth", i=0.03).act.a_x(65, due=True) == expected(65)


def test_each_sex_has_its_own_trend():
    columns = {"Hombres": (BASE, TREND), "Mujeres": (BASE * 0.5, TREND * 0.9)}
    frame = pd.concat(
        {
            sex: pd.DataFrame({"qx por mil": 1000 * q, "Factor de mejora": f})
            for sex, (q, f) in columns.items()
        },
        axis="columns",
    ).rename_axis("Edad")
    file = frame.to_csv().replace("Edad,,,,\n", "").replace(",qx", "Edad,qx", 1)
    table = at.read(io.StringIO(file), pick="hombres", base_year=1999, year=2025, i=0.03)
    assert table.act.a_x(65, due=True) == expected(65)
    yearly = at.read(io.StringIO(file), pick="hombres", base_year=1999, trend="yearly")
    assert yearly.loc[60, 2009] == pytest.approx(BASE[60] * (1 - TREND[60]) ** 10)
    with pytest.raises(at.ActTablesError, match="pass base_year="):
        at.read(io.StringIO(file), pick="hombres", year=2025)


def test_a_spoilt_cell_or_a_missing_year_is_named():
    columns = {year: rates(year) for year in YEARS}
    columns[2031][40] = -0.1
    with pytest.raises(at.ActTablesError, match="cell M42"):
        at.read(text(columns))
    del columns[2031]
    with pytest.raises(at.ActTablesError, match="2030 is followed by 2032"):
        at.read(text(columns))


def test_the_french_table_of_2005_is_its_cohorts():
    table = at.load("soa:1577", year=2025, i=0.02)
    cohorts = [
        at.load("soa:1577", pick=str(born), i=0.02).act.a_x(2025 - born) for born in (1930, 1960)
    ]
    assert table.act.a_x([95, 65]) == pytest.approx(cohorts)


def test_other_rates_load_with_their_axes_and_are_not_mortality(tmp_path):
    claims, lapses = at.load("soa:1166"), at.load("soa:1547")
    assert (claims.loc[20, 3], claims.index.name, claims.columns.name) == (0.35899, "age", "year")
    assert (lapses["rate"][1], lapses.act.basis["kind"], lapses.index.name) == (
        0.089,
        "rates",
        "duration",
    )
    assert "soa:1547" in lapses.act.basis["source"]
    with pytest.raises(at.ActTablesError, match=r"not a life table.*Claim Incidence"):
        at.load("soa:1230").rename(columns={"rate": "qx"}).act.a_x(40, 5, i=0.05)
    at.save(claims, tmp_path / "claims.xlsx")
    pd.testing.assert_frame_equal(at.read(tmp_path / "claims.xlsx"), claims)


def test_a_lapse_table_serves_as_lapse(ilt):
    policy = ilt.act.policy(37, 10, plan="term", amount=1000)
    book = pd.DataFrame({"age": [37], "term": 10, "duration": 0, "amount": 1000})
    by_year, by_age = at.load("soa:1547"), at.load("soa:1702", pick="table 1")
    for table, listed in ((by_year, by_year["rate"]), (by_age, by_age.loc[37])):
        staying = np.cumprod(1 - listed.to_numpy()[:9]) * ilt.act.p_x(37, range(1, 10))
        assert policy.profit_test(lapse=table).frame["in_force"][2:].to_numpy() == pytest.approx(
            staying
        )
        flows = ilt.act.cashflows(book, plan="term", lapse=table)
        assert flows["in_force"][1:].to_numpy() == pytest.approx(staying)
