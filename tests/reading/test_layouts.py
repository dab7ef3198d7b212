"""One table, saved in many ways, must read the same each time."""

import io

import numpy as np
import pandas as pd
import pytest

import acttables as at

AGES = np.arange(20, 111)
Q = np.append(np.round(-np.expm1(-0.0005 - 0.00004 * 1.095 ** AGES[:-1]), 6), 1)
OTHER = np.append(np.round(0.7 * Q[:-1], 6), 1)


def survivors(q):
    return np.round(100_000 * np.cumprod(np.append(1, 1 - q[:-1])))


L = survivors(Q)
CLEAN = pd.DataFrame({"age": AGES, "qx": Q, "lx": L.astype(int)})


def lines(template, heading="", ages=slice(None)):
    rows = zip(AGES[ages], Q[ages], L[ages], OTHER[ages], survivors(OTHER)[ages], strict=True)
    cells = [
        {"x": x, "y": x + 1, "q": f"{q:.6f}", "l": int(l), "f": f"{f:.6f}", "lf": int(lf)}
        | {"m": f"{q / (1 - q / 2):.6f}", "L": round(l * (1 - q / 2)), "d": round(l * q)}
        | {"mille": f"{q * 1000:.3f}", "cent": f"{q * 100:.4f}", "p": f"{1 - q:.6f}"}
        for x, q, l, f, lf in rows
    ]
    return heading + "".join(template.format(**row) + "\n" for row in cells)


def continental(text):
    return text.translate(str.maketrans(",.", ".,"))


def read(text, **options):
    return at.read(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


def rates(table):
    return table.index[0], table["qx"].tolist()


EXPECTED = (20, Q.tolist())

TEXTS = {
    "plain": lines("{x},{q},{l}", "age,qx,lx\n"),
    "no header": lines("{x},{q}"),
    "no header, every column": lines("{x},{m},{q},{l},{d},{L}"),
    "capitals": lines("{x},{m},{q},{l},{d},{L}", "AGE,MX,QX,LX,DX,LX\n"),
    "ages last": lines("{l},{q},{x}", "lx,qx,age\n"),
    "row numbers": CLEAN.to_csv(),
    "row numbers from 1": CLEAN.set_axis(AGES - 19).rename_axis("No").to_csv(),
    "descending": CLEAN[::-1].to_csv(index=False),
    "shuffled": CLEAN.sample(frac=1, random_state=0).to_csv(index=False),
    "across": CLEAN.T.to_csv(header=False),
    "titles and notes": lines("{x},{q}", '"Table 3, of 2020"\n2020\n\nx,q\n') + "\n1. A note.\n",
    "tabs": lines("{x}\t{q}\t{l:,}", "Age\tq(x)\tl(x)\n"),
    "decimal commas": continental(lines("{x};{q};{l:,}", "Alter;q_x;l_x\n")),
    "decimal commas and tabs": continental(lines("{x}\t{q}")),
    "decimal commas and spaces": continental(lines("{x} {q}", "x qx\n")),
    "quoted decimal commas": continental(lines('{x}."{q}"', "age.qx\n")),
    "spaces for thousands": lines("{x};{q};{l:_}", "Âge;qx;lx\n").replace("_", "\u202f"),
    "aligned": lines(
        "{x:5}{q:>12}{l:9_}", "A life table\n\n  Age  Death rate  Survivors\n"
    ).replace("_", " "),
    "single spaces": lines("{x} {q} {l}", "age qx lx\n"),
    "from R": lines('"{y}" {x} {q}', '"age" "qx"\n'),
    "markdown": lines("| {x} | {q} |", "| age | qx |\n| --- | --- |\n"),
    "declared separator": lines("{x};{q}", "sep=;\nage;qx\n"),
    "per mille heading": lines("{x},{mille}", "x,1000qx\n"),
    "per mille by size": lines("{x},{mille}", "x,rate\n"),
    "per mille by survivors": lines("{x},{mille},{l}", "年齢,死亡率,生存数\n"),
    "percent signs": lines("{x},{cent}%", "Age,qx (%)\n"),
    "percent heading": lines("{x},{cent}", "Age,Mortality %\n"),
    "ranges": lines("{x}–{y},{q}", "Age,qx\n"),
    "words": lines("{x} ans,{q}", "Âge,Quotient de mortalité\n"),
    "unknown language": lines("{x},{l},{d},{q},{p},{L}", "Aois,Beo,Bás,Seans,Slán,Blianta\n"),
    "from and to": lines("{x},{y},{q}", "From age,To age,qx\n"),
    "central rates beside": lines("{x},{m},{q}", "Edad,Tasa de mortalidad,Riesgo de muerte\n"),
    "confidence limits": lines("{x},{f},{q}", "age,qx lower 95% CI,qx\n"),
    "capital L": lines("{x},{l},{q}", "Age,Lx,Qx\n"),
    "years lived": lines("{x},{q},{L}", "Age,qx,Lx\n"),
    "page break": lines("{x},{q}", "age,qx\n", slice(40))
    + lines("{x},{q}", "\nPage 2\nage,qx\n", slice(40, None)),
    "padding": lines("{x},{q},{l}", "age,qx,lx\n") + "111,1,0\n112,,\n113,0,0\n",
    "numbered columns": lines("{x},{l},{q}", "Age,lx,qx\n(1),(2),(3)\n"),
    "columns numbered bare": lines("{x},{l},{q}", "Age,lx,qx\n1,2,3\n"),
    "unnamed by pandas": lines("{x},{q}", "0,1\n"),
    "whole lines in one cell": continental(lines('"{x};{q}"', '"age;qx"\n')),
    "tabs as padding": lines("{x}\t\t{q}", "age\t\tqx\n").replace("\n100\t\t", "\n100\t"),
    "leader dots": lines("{x}–{y}......,{q}", "Age,qx\n"),
    "footnotes and flags": lines("{x}¹,{q}²,{l} p", "Age,qx,lx\n"),
    "a power of ten": lines("{x},{mille}", "x,10³qx\n"),
    "per mille beside": lines("{x},{q},{mille}", "x,qx,1000qx\n"),
    "margin of error": lines("{x},{q},{f}", "Age,qx,m.e.(qx)\n"),
    "by age": lines("{x},{q}", "Age,Probability of death by age\n"),
    "discount beside": CLEAN[["age", "qx"]].assign(v=0.95 ** (AGES - 20)).to_csv(index=False),
    "constant years": lines("2000,2002,{x},{q}", "Year1,Year2,Age,q(x)\n"),
    "a web page": lines("<tr><td>{x}<td><b>{q}</b><sup>1</sup>", "<table><tr><th>Age<th>qx")
    + "</table>",
    "carried on beside itself": pd.concat(
        [CLEAN[:50], CLEAN[50:].reset_index(drop=True).astype(object)], axis="columns"
    ).to_csv(index=False),
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_each_layout_of_text(text):
    assert rates(read(text)) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_each_encoding_and_line_ending(encoding, newline):
    text = continental(lines("{x};{mille};{f}", "Alter;Männer ‰;Frauen\n")).replace("\n", newline)
    assert rates(read(text.encode(encoding), pick="männer")) == EXPECTED


@pytest.mark.parametrize("ending", [".xlsx", ".ods", ".parquet"])
def test_each_format_by_its_content(tmp_path, ending):
    path = tmp_path / f"table{ending}"
    CLEAN.to_parquet(path) if ending == ".parquet" else CLEAN.to_excel(path, startrow=3, startcol=2)
    assert rates(at.read(path.rename(tmp_path / "misnamed.csv"))) == EXPECTED


TWO = {
    "side by side": lines("{x},{q},{f}", "Age,Male,Female\n"),
    "suffixes": lines("{x},{f},{q},{lf},{l}", "age,qx_female,qx_male,lx_female,lx_male\n"),
    "merged labels": lines("{x},{q},{l},,{f},{lf}", ",Male,,,Female,\nx,qx,lx,,qx,lx\n"),
    "centred labels": lines(
        "{x},{f},{lf},{d},{q},{l},{d}", ",,Female,,,Male,\nx,qx,lx,dx,qx,lx,dx\n"
    ),
    "by function": lines("{x},{l},{lf},{q},{f}", ",lx,,qx,\nx,Male,Female,Male,Female\n"),
    "own ages": lines("{x},{f},,{x},{q}", "Female,,,Male,\nAge,qx,,Age,qx\n"),
    "stacked": lines("{x},{f}", "Female\nage,qx\n") + lines("{x},{q}", "\nMale\nage,qx\n"),
    "stacked under one header": lines("{x},{f}", "age,qx\nFemale\n") + lines("{x},{q}", "Male\n"),
    "keyed": lines("Female,{x},{f}", "sex,age,qx\n") + lines("Male,{x},{q}"),
    "interleaved": lines("{x},2020,Female,{f}\n{x},2020,Male,{q}", "age,year,sex,qx\n"),
    "functions in rows": lines(
        "Male,{x},lx,7,{l}\nMale,{x},qx,7,{q}\nFemale,{x},lx,7,{lf}\nFemale,{x},qx,7,{f}",
        "sex,age,element,unit,value\n",
    ),
    "joined keys": lines("A,Male,Y{x}\t{q} \nA,Female,Y{x}\t{f} ", "freq,sex,age\t2020\n"),
    "kinds of life": lines("{x},{q},{f}", "Age,Male retiree,Female disabled\n"),
    "a web page": lines(
        "<tr><td>{x}<td>{q}<td>{l:,}<td>{f}<td>{lf:,}",
        "<html><h1>Title</h1><table><tr><th rowspan=2>Age<th colspan=2>Male<th colspan=2>Female"
        "<tr><th>q<sub>x</sub><th>l<sub>x</sub><th>q<sub>x</sub><th>l<sub>x</sub>",
    )
    + "</table></html>",
    "key given once": "sex,age,qx\nFemale" + lines(",{x},{f}") + "Male" + lines(",{x},{q}"),
}


@pytest.mark.parametrize("text", TWO.values(), ids=TWO)
def test_two_tables_are_told_apart_and_neither_is_taken_unasked(text):
    assert rates(read(text, pick=["MALE"])) == EXPECTED
    assert rates(read(text, pick="female")) == (20, OTHER.tolist())
    with pytest.raises(at.ActTablesError, match=r"2 tables.*(?i:female)"):
        read(text)


@pytest.mark.parametrize(
    "names",
    [
        ("Annuity 2000", "CSO"),
        ("Expected", "Actual"),
        ("Population", "Insured"),
        ("Ex-smoker", "Smoker"),
        ("Annuitants", "qx"),
        ("Muži", "Ženy"),
        ("NY", "CA"),
        ("L", "P"),
        ("1", "2"),
    ],
    ids=str,
)
def test_no_heading_hides_one_table_and_leaves_the_other_to_be_taken(names):
    text = lines("{x},{q},{f}", "Age,{},{}\n".format(*names))
    assert rates(read(text, pick=names[0])) == EXPECTED
    with pytest.raises(at.ActTablesError, match="2 tables"):
        read(text)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", "Wiek;Mężczyźni;Kobiety"),
        ("cp1251", "Возраст;Мужчины;Женщины"),
        ("cp1253", "Ηλικία;Άνδρες;Γυναίκες"),
        ("cp1254", "Yaş;Erkek;Kadın"),
        ("cp932", "年齢;男;女"),
        ("gbk", "年龄;男;女"),
        ("cp949", "연령;남자;여자"),
        ("mac_roman", "Alter;Männer;Frauen"),
        ("cp1252", "Ålder;Våge;Niños"),
    ],
)
def test_a_code_page_is_told_by_its_words(encoding, names):
    content = lines("{x};{q};{f}", f"{names}\n").encode(encoding)
    assert at.scan(io.BytesIO(content))["label"].tolist() == names.split(";")[1:]


def test_a_code_page_that_cannot_be_told_warns_and_keeps_the_numbers():
    content = lines("{x};{q}", "Таблица\nx;qx\n").encode("cp1251")
    with pytest.warns(at.ActTablesWarning, match="read as Windows-1252"):
        assert rates(read(content)) == EXPECTED


def test_the_xml_of_excel_2003():
    row = '<Row><Cell ss:Index="2"><Data ss:Type="Number">{x}</Data></Cell><Cell><Data>{q}</Data>'
    start = '<Workbook xmlns="urn:a" xmlns:ss="urn:a"><Worksheet ss:Name="Men"><Table>'
    table = read(lines(row + "</Cell></Row>", start) + "</Table></Worksheet></Workbook>")
    assert (rates(table), table.act.basis["read"]["qx"]) == (EXPECTED, "C1:C91")


def test_ages_across_the_top_and_years_down_the_side():
    frame = pd.DataFrame([OTHER, Q], pd.Index([1900, 1901], name="Year"), AGES)
    assert rates(read(frame.to_csv(), pick=1901)) == EXPECTED


@pytest.mark.parametrize("heading", ["Probability of survival", "Survival", "value"])
def test_chances_of_survival_are_for_one_year_or_for_many_by_their_numbers(heading):
    for values in (1 - Q, np.cumprod(np.append(1, 1 - Q[:-1]))):
        table = at.read(pd.DataFrame({"age": AGES, heading: values}))
        assert table["qx"].tolist() == pytest.approx(Q)


def test_the_survivors_of_a_long_lived_cohort_are_not_taken_for_px():
    l = np.cumprod(np.append(1, 1 - Q[:-1] / 5))
    table = at.read(pd.DataFrame({"age": AGES, "2005": l}), close=False)
    assert table["qx"].tolist() == pytest.approx(Q[:-1] / 5)


def test_a_title_gives_the_unit_of_rates_that_are_all_below_1():
    text = lines("{x},{cent}", "Mortality (%)\n\nAge,Male\n", slice(35))
    assert read(text, close=False)["qx"].tolist() == Q[:35].tolist()


def test_a_rate_of_interest_in_the_title_is_not_a_unit():
    with pytest.raises(at.ActTablesError, match="per=1000"):
        read(lines("{x},{mille}", "Mortality, at 6%\n\nAge,Male\n", slice(45)))


@pytest.mark.parametrize(
    ("text", "doubt", "answer"),
    [
        (lines("{x},{cent}", "x,qx\n", slice(35)), "far above human mortality", {"per": 100}),
        (lines("{x},{L}", "x,dx\n"), "no round radix", {"given": "dx"}),
        (lines("2020,{x},{q}", "Death rates\n\nYear,Age,Male\n"), "central", {"given": "qx"}),
        ("".join(f"{n},{0.02 + n / 1e4}\n" for n in range(1, 151)), "too low", {"given": "spot"}),
    ],
    ids=range(4),
)
def test_a_doubtful_reading_warns_until_it_is_settled(text, doubt, answer):
    with pytest.warns(at.ActTablesWarning, match=doubt):
        read(text, close=False)
    read(text, **answer, **({} if answer.get("given") == "spot" else {"close": False}))


def test_many_labels_are_shortened_in_the_error():
    frame = pd.DataFrame(dict.fromkeys(range(1950, 2020), Q), index=pd.Index(AGES, name="age"))
    assert at.scan(frame)["label"].tolist() == [str(year) for year in range(1950, 2020)]
    with pytest.raises(at.ActTablesError, match=r"70 tables.*'1950'.*58 more.*'2019'$"):
        at.read(frame)


def test_survivors_alone_with_points_for_thousands():
    table = read(continental(lines("{x};{l:,}", "Edad;Supervivientes\n")))
    assert table["lx"].tolist() == pytest.approx(L[L > 0].tolist())


def test_other_functions_give_their_rates():
    assert read(lines("{x},{p}", "x,px\n"))["qx"].tolist() == pytest.approx(Q)
    assert read(lines("{x},{m}", "x,mx\n"))["qx"].tolist() == pytest.approx(Q, abs=1e-6)


def test_the_guess_can_be_overridden_and_the_basis_records_the_cells():
    text = lines("{y},{x},{f},{mille}", "next,now,qx,mine\n")
    table = read(text, age="now", qx="D", per=1000, i=0.05)
    assert rates(table) == EXPECTED
    record = table.act.basis["read"]
    assert (record["age"], record["qx"], record["per"]) == ("B2:B92", "D2:D92", 1000)
    assert rates(read(lines("{q}"), first_age=20)) == EXPECTED


def test_a_percent_format_is_not_applied_twice(tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx", engine="xlsxwriter") as writer:
        pd.DataFrame({"age": AGES[:9], "qx (%)": Q[:9]}).to_excel(writer, index=False)
        writer.sheets["Sheet1"].set_column(1, 1, 9, writer.book.add_format({"num_format": "0.0%"}))
    assert at.read(tmp_path / "t.xlsx", close=False)["qx"].tolist() == Q[:9].tolist()


def test_an_open_last_group_is_a_cut_and_not_a_rate():
    text = lines("{x},{q}", "age,qx\n", slice(60)) + "80 and over,1\n"
    with pytest.warns(at.ActTablesWarning, match="adding age 80"):
        assert read(text).loc[80, "qx"] == 1
    assert read(text, close="extrapolate").loc[90, "qx"] == pytest.approx(Q[70], rel=0.03)


def test_an_abridged_table_keeps_its_survivors_and_comes_close_between_them(sult):
    l = sult.loc[20:100:5, "lx"]
    groups = [f"{x}-{x + 4}" for x in l.index]
    for frame in ({"lx": l.to_numpy()}, {"nqx": (1 - l.shift(-1) / l).fillna(1).to_numpy()}):
        table = at.read(pd.DataFrame({"Age group": groups, **frame}), close="last")
        assert table.loc[20:100:5, "lx"].tolist() == pytest.approx(l.tolist(), rel=1e-12)
        assert table.loc[30:99, "qx"].tolist() == pytest.approx(
            sult.loc[30:99, "qx"].tolist(), rel=0.01
        )
