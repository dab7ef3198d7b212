"""Files as their publishers saved them, and the Society of Actuaries' collection."""

import json

import pytest

import acttables as at
from acttables.reading import soa
from tests.shared import FOLDER, shared

MANIFEST = FOLDER / "files" / "manifest.json"
ENTRIES = json.loads(MANIFEST.read_text(encoding="utf-8")) if MANIFEST.exists() else []

pytestmark = pytest.mark.filterwarnings("ignore:the table was closed by adding")
needs_collection = pytest.mark.skipif(soa.folder() is None, reason="needs the extra soa")


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["file"])
def test_each_file_gives_its_rates_with_no_more_than_a_pick(entry):
    path = shared(f"files/{entry['file']}")
    assert len(at.scan(path)) == entry["tables_in_file"]
    if entry["kind"] in ("faulty", "policies"):
        message = "A81: age 106 is missing.*A95: age 120 is repeated|no table was found"
        with pytest.raises(at.ActTablesError, match=message):
            at.read(path)
        return
    table = at.read(path, pick=list(entry["pick"].values()))
    assert table["qx"].first_valid_index() == entry["first_age"]
    for check in entry["checks"]:
        if entry["kind"] == "abridged":
            years = 5 if check["age"] else 1
            assert round(table.act.q_x(check["age"], years), 3) == check["qx"]
        else:
            assert table.loc[check["age"], "qx"] == pytest.approx(check["qx"], rel=1e-10)
    for check in entry.get("select_checks", []):
        rate = table.act.q_x(check["issue_age"], since=check["years_since_selection"])
        assert rate == pytest.approx(check["qx"])


def test_primed_rates_are_independent_and_select_survivors_are_read_as_printed():
    path = shared("files/ufpe_multiple_decrement.xlsx")
    service = at.read(path, sheet="Questão 2")
    assert service.act.single_decrement("t").loc[40, "qx"] == pytest.approx(0.0512)
    assert service.loc[65, "qx_r"] == 1
    select = at.read(path, pick="questao 1", close=False)
    assert select.act.l_x(21, since=[0, 2, 3]) == pytest.approx([944.71, 941.916, 940.202])


def test_printed_tables_read_as_what_they_are(ilt):
    sparse = at.read(shared("printed/ilt_exam_single_6pct.csv"))
    assert sparse.act.p_x(5, 60) == pytest.approx(ilt.act.p_x(5, 60), rel=1e-6)
    assert at.read(shared("printed/service_standard.csv")).loc[60, "exact_rx"] == pytest.approx(0.3)
    interest = at.read(shared("printed/compound_interest_6pct.csv"))
    assert interest.loc[1, "un"] == pytest.approx(1.06, rel=1e-14)


@needs_collection
def test_the_rows_of_a_select_table_are_told_by_its_numbers():
    assert round(at.load("soa:2360").act.p_x(40, 25), 7) == 0.8951684
    for number, rows in {
        2361: "attained",
        2363: "attained",
        2319: "selection",
        1041: "selection",
    }.items():
        assert at.load(f"soa:{number}").act.basis["read"]["rows"] == rows


@needs_collection
def test_the_collection_holds_each_kind():
    assert (
        at.load("soa:3287", i=0.04).act.basis["name"].startswith("2017 Loaded CSO Composite Male")
    )
    assert at.load("soa:3123", pick=["healthy", "annuitant"]).loc[50, "qx"] == 0.004064
    assert at.load("soa:2921").loc[[5, 25], "lx"].tolist() == pytest.approx([742_052, 631_122])
    assert at.load("soa:2965").act.q_x(1, 4) == pytest.approx(0.06549)
    assert at.load("soa:811").act.q_x(20, since=[0, 1]) == pytest.approx([0.0007, 0.00117])
    assert at.load("soa:3135").loc[20].index[[0, -1]].tolist() == [1951, 2030]


@needs_collection
def test_the_catalogue_matches_whole_words():
    titles = at.catalog("2017 CSO male").set_index("name")["title"]
    assert "soa:3287" in titles
    assert not titles.str.contains("Composite Female").any()


@needs_collection
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("soa:352", "groups of ages"),
        ("soa:3123", "3 tables.*Healthy Annuitant"),
        ("soa:999999", "there is no table"),
        ("soa:../XML", "there is no table"),
    ],
)
def test_what_is_no_life_table_is_refused_with_the_reason(name, message):
    with pytest.raises(at.ActTablesError, match=message):
        at.load(name)


def test_without_the_extra_the_install_command_is_given(monkeypatch):
    monkeypatch.setattr(soa, "folder", lambda: None)
    with pytest.raises(at.ActTablesError, match=r'pip install "acttables\[soa\]"'):
        at.load("soa:17")
    with pytest.warns(at.ActTablesWarning, match="need the extra"):
        assert at.catalog("2017").empty


def test_the_catalogue_tells_the_sexes_apart():
    pytest.importorskip("pymort")
    titles = at.catalog("RP-2014 total dataset female").set_index("name")["title"]
    assert titles["soa:3124"] == "RP-2014 Rates-Total Dataset, Female"
    assert "soa:3123" not in titles
