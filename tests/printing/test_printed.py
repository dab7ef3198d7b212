import html.parser
import sys
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest

import acttables as at
from acttables import data
from acttables.printing.printed import ENDINGS
from tests.shared import printed, shared

PUBLISHED = {
    "ilt_exam_single_6pct": ("ilt", None, {}),
    "ilt_exam_joint_6pct": ("ilt-joint", None, {}),
    "sult_single_5pct": ("sult", None, {}),
    "sult_joint_5pct": ("sult-joint", None, {}),
    "service_standard": ("standard-service", None, {}),
    "interest_functions_5pct": ("interest-functions", None, {"i": 0.05}),
    "interest_functions_6pct": ("interest-functions", None, {"i": "6%"}),
    "compound_interest_6pct": ("compound-interest", None, {}),
    "irs_90cm_table_h": ("irs-h", "irs_90cm_lx", {}),
    "irs_90cm_table_s": ("irs-s", "irs_90cm_lx", {}),
    "irs_table_b_term_certain": ("irs-b", None, {}),
    "irs_table_k_i_over_ip": ("irs-k", None, {}),
    "grm80_6pct": ("commutation", "grm80_6pct", {"i": 0.06, "origin": 15, "deaths": "mid"}),
}
TABLES = dict.fromkeys(["select", "select-british"], "standard-select")
TABLES |= dict.fromkeys(["commutation", "cdc", "hmd", "ons", "ssa"], "ilt")
TABLES |= {f"irs-{name}": "2010cm" for name in ("c", "h", "s", "z", "u1", "r2", "u2")}
NASTY = '=1+1 <b> & 5% #x \\y $_{~^|"*'


@pytest.mark.parametrize("name", PUBLISHED)
def test_every_cell_of_a_published_table(tmp_path, name):
    layout, source, options = PUBLISHED[name]
    expected = printed(name)
    at.printed(layout, source and shared(f"printed/{source}.csv"), **options).save(
        tmp_path / "t.csv"
    )
    ours = pd.read_csv(tmp_path / "t.csv", dtype=str, keep_default_na=False)
    pd.testing.assert_frame_equal(ours.where(expected != "", ""), expected)


def test_the_conventions_by_hand():
    table = at.life_table(lx=[100, 80, 0], first_age=10, i=0.5625)
    frame = at.printed("commutation", table, origin=10, deaths="mid", sums="x+1", radix=1000).frame
    assert frame.loc[10].tolist() == [1000, 1000, 512, 160, 569.6, 512, 979.2]


def test_rounding_is_half_up_in_decimal():
    def powers(i, **digits):
        return at.printed("compound-interest", i=i, **digits).frame["accum"].tolist()

    assert powers(0.05, decimals=3)[1] == 1.103
    assert powers(0.005, decimals=2)[0] == 1.01
    assert powers(0.15, decimals=1)[0] == 1.2
    assert powers(0.9, figures=2)[:10:9] == [1.9, 613]


def test_the_seven_classical_tables():
    cells = at.printed("classical-interest").frame["value"]
    titles = cells.index.unique("table")
    assert len(titles) == 7
    at_five = [cells[title, 10, "5%"] for title in titles[:5]]
    assert at_five == [1.62889, 0.61391, 12.5779, 7.7217, 0.129505]
    constants = [cells[titles[5], 5, name] for name in ("d", "v", "j2", "j4", "delta", "log10_u")]
    assert constants == [0.047619, 0.952381, 0.04939, 0.049089, 0.04879, 0.0211893]
    assert cells[titles[6], 5, "p12"] == 1.02271


def test_a_layout_takes_another_table_with_its_own_rate_and_ages(sult):
    page = at.printed("ilt", sult)
    assert (page.title, page.basis) == ("Standard Ultimate Life Table", "i = 5%")
    assert page.frame.loc[20, "adue_x"] == 19.9664


def test_a_users_own_layout(tmp_path, ilt):
    (tmp_path / "mine.toml").write_text(
        'title = "Mine"\nat = [21, 35]\ngroup = 1\n'
        '[[columns]]\nname = "P"\nvalue = "premium"\nscale = 1000\nfigures = 4\n'
    )
    assert at.printed(tmp_path / "mine.toml", ilt).frame["P"].to_dict() == {21: 4.146, 35: 8.362}


def test_text_comes_in_fives_with_its_points_in_line(ilt):
    lines = str(at.printed("irs-h", ilt, 0.022)).splitlines()
    rows = lines[lines.index(next(line for line in lines if line.startswith("---"))) + 1 :]
    assert [bool(row) for row in rows[:12]] == ([True] * 5 + [False]) * 2
    assert len({row.index(".") for row in rows if row}) == 1


@pytest.mark.parametrize("layout", data.names("layouts"))
def test_every_layout_saves_in_every_format(tmp_path, layout):
    table = TABLES.get(layout) and at.load(TABLES[layout], i=0.04).loc[100:]
    if layout in ("generational", "pension-factors"):
        table = at.load("ilt", i=0.04).loc[80 : 99 if layout == "generational" else None]
        table = table.act.generational(0.01, 2020, 2025)
    page = at.printed(layout, table, [0.04, 0.06] if layout.startswith("irs") else None)
    for ending in ENDINGS:
        page.save(tmp_path / f"t{ending}")
    assert (tmp_path / "t.pdf").read_bytes().startswith(b"%PDF")
    last = (tmp_path / "t.csv").read_text().split()[-1].split(",")[-1]
    for ending in (".txt", ".md", ".html", ".tex", ".typ"):
        assert last in (tmp_path / f"t{ending}").read_text(encoding="utf-8")
    cells = pd.read_excel(tmp_path / "t.xlsx", sheet_name=-1, header=3, engine="openpyxl")
    assert np.isclose(cells.iloc[-1, -1], float(last))


def test_a_users_text_stays_text_in_every_format(tmp_path):
    table = at.decrement_table({NASTY: [1, 2], "b": [3, 4]}, first_age=40, name=NASTY)
    page = at.printed("standard-service", table)
    for ending in ENDINGS:
        page.save(tmp_path / f"t{ending}")
    texts = {
        ending: (tmp_path / f"t{ending}").read_text()
        for ending in (".csv", ".md", ".html", ".tex", ".typ")
    }
    assert "'=1+1" in texts[".csv"]
    assert r"=1+1 &lt;b&gt; &amp; 5% \#x \\y \$\_\{\~^\|" in texts[".md"]
    assert r"\textless{}b\textgreater{} \& 5\% \#x \textbackslash{}y \$\_\{" in texts[".tex"]
    assert r'#"=1+1 <b> & 5% #x \\y $_{~^|\"*"' in texts[".typ"]
    parser, seen = html.parser.HTMLParser(), []
    parser.handle_data = seen.append
    parser.feed(texts[".html"])
    assert seen.count(NASTY) == 3
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert [c.data_type for row in sheet.rows for c in row if c.value == NASTY] == ["s", "s"]


def test_a_pdf_without_its_extra_gives_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "typst", None)
    with pytest.raises(at.ActTablesError, match=r"acttables\[pdf\]"):
        at.printed("ilt").save(tmp_path / "t.pdf")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: at.printed("itl"), "did you mean 'ilt'.*irs-h"),
        (lambda t: at.printed("ilt").save("t.doc"), r"\.csv, \.xlsx, \.pdf"),
        (lambda t: at.printed("irs-h"), "needs a life table"),
        (lambda t: at.printed("irs-k", t), "takes no table"),
        (lambda t: at.printed("commutation", "ilt"), "needs a rate"),
        (lambda t: at.printed("commutation", t.loc[:60]), "this table is open"),
        (lambda t: at.printed("ilt", deaths="mid"), "has none"),
        (lambda t: at.printed("standard-service", t), "decrement table"),
        (lambda t: at.printed("missing.toml"), "No such file"),
        (
            lambda t: at.printed({"columns": [{"name": "Dx", "digit": 2}]}, t),
            "key of a layout 'digit'",
        ),
        (lambda t: at.printed({"columns": [{"name": "Zx"}]}, t), "unknown quantity"),
        (lambda t: at.printed({"columns": [{"name": "Dx"}]}, t), "decimals or figures"),
    ],
)
def test_a_call_with_no_meaning_says_why(ilt, call, message):
    with pytest.raises(at.ActTablesError, match=message):
        call(ilt)


def test_latex_is_told_how_to_set_every_letter(tmp_path):
    table = at.life_table(qx=[0.1, 1], name="é ≥ Δq Ж", i=0.04)
    with pytest.warns(at.ActTablesWarning, match="no font for 'Ж'"):
        at.printed("commutation", table).save(tmp_path / "t.tex")
    source = (tmp_path / "t.tex").read_text(encoding="utf-8")
    assert "é ≥ Δq Ж" in source
    for line in (r"{2265}{\ensuremath{\geq}}", r"{0394}{\ensuremath{\Delta}}", "{0416}{[U+0416]}"):
        assert rf"\DeclareUnicodeCharacter{line}" in source


@pytest.mark.parametrize(
    ("name", "layout", "table", "reached"),
    [
        ("irs_2010cm_table_s", "irs-s", "2010cm", 33_000),
        ("irs_2010cm_table_h", "irs-h", "2010cm", 33_000),
        ("irs_2010cm_table_z", "irs-z", "2010cm", 33_000),
        ("irs_2010cm_table_u1", "irs-u1", "2010cm", 11_000),
        ("irs_2010cm_table_r2", "irs-r2", "2010cm", 30_525),
        ("irs_90cm_table_h", "irs-h", "90cm", 33_000),
        ("irs_90cm_table_c", "irs-c", "90cm", 32_981),
        ("irs_table_d", "irs-d", None, 1976),
        ("irs_table_f", "irs-f", None, 2598),
    ],
)
def test_the_irs_tables_to_the_counts_that_can_be_reached(tmp_path, name, layout, table, reached):
    theirs, rates = printed(name), [0.002, 0.022, 0.046, 0.1, 0.2] if "r2" in name else None
    at.printed(layout, table, rates).save(tmp_path / "t.csv")
    ours, keys = pd.read_csv(tmp_path / "t.csv", dtype=str), 3 if layout == "irs-f" else 2
    assert list(ours)[1:] == list(theirs)[1:]
    if "2010" in name:  # this copy has six decimals at most
        ours = ours.map(lambda text: Decimal(text).quantize(Decimal("1e-6"), ROUND_HALF_UP))
    is_same = ours.to_numpy(dtype=float) == theirs.to_numpy(dtype=float)
    assert is_same[:, :keys].all()
    assert is_same[:, keys:].sum() >= reached


def test_a_table_of_the_irs_is_known_by_its_rates_and_not_by_its_name():
    own = at.life_table(lx=[*at.load("2010cm")["lx"], 0])
    assert at.printed("irs-h", own).frame.loc[(14.0, 0), "Dx"] == 1e6
    assert at.printed("irs-k", own).frame.index[0] == 0.2
    assert at.printed("irs-u1", "90cm").frame.index[0] == (2.2, 0)
    pair = at.printed("irs-u2", own, 0.2).frame.loc[(109, 108)].item()
    assert pair == at.printed("irs-u1", own, 0.2).frame.loc[(20, 108)].item() == 0.80766


def test_a_select_table_in_both_layouts_by_hand():
    rates = [[0.1, 0.2, 0.5], [0.2, 0.25, 1]]
    table = at.select_table(rates, rows="selection", radix=720, i=0.25)
    american = at.printed("select", table).frame.loc[0]
    assert american[["l[x]", "l[x]+1", "lx+2", "q[x]+1", "qx+2"]].tolist() == [
        1000,
        900,
        720,
        0.2,
        0.5,
    ]
    N = 1000 + 900 * 0.8 + 720 * 0.64 + 360 * 0.512
    assert american[["D[x]", "N[x]", "adue[x]"]].tolist() == pytest.approx([1000, N, 2.3651])
    british = at.printed("select-british", table).frame
    assert british.loc[2, ["l[x-1]+1", "lx", "Dx"]].tolist() == [480, 720, 460.8]
    assert at.printed("commutation", table).frame.loc[0, "N[x]"] == pytest.approx(N)


def test_am92_is_printed_as_the_books_have_it():
    am92 = at.read(shared("files/cmi_92_series_am92.xls"), pick="AM92")
    table = at.printed("select-british", am92, 0.04).frame
    assert table.loc[35, "q[x]"] == 0.000577
    assert table.loc[36, "q[x-1]+1"] == 0.000683
    assert table.loc[35, "adue[x]"] == round(am92.act.a_x(35, due=True, i=0.04), 4)


def test_rows_are_an_option():
    for rows in (100, range(1, 101), "1-100"):
        assert at.printed("compound-interest", rows=rows).frame.loc[100, "accum"] == 339.302084
    assert at.printed("ilt", rows="20-30 by 5, 99").frame.index.tolist() == [20, 25, 30, 99]
    with pytest.warns(at.ActTablesWarning, match="cut to the table's ages"):
        at.printed("sult", rows=range(30))


def test_a_quantity_s_capitals_count(ilt):
    columns = [{"name": name, "decimals": 6} for name in ("lx", "Lx", "mx", "Mx", "ax", "Ax")]
    row = at.printed({"columns": columns}, ilt).frame.loc[65]
    l, d = ilt.loc[65, ["lx", "dx"]]
    expected = [l, l - d / 2, d / (l - d / 2), ilt.loc[65, "Mx"], 8.896928, 0.439797]
    assert row.tolist() == pytest.approx(expected, abs=1e-6)
