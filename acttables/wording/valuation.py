"""The record of a book's valuation, in words."""

import datetime

from acttables.frames.basis import Basis
from acttables.wording.basis import ASSUMPTIONS, Lines, in_words

_METHODS = {
    "prospective": "Prospective: future outgo less future premiums",
    "retrospective": "Retrospective: past premiums less past outgo, accumulated",
    "fpt": "Full preliminary term",
    "zillmer": "Zillmer",
    "crvm": "CRVM",
}
_AS_AT = {
    "basis_at": (
        "Basis as at",
        {
            "valuation": "The valuation date: a curve starts then, and expenses are this year's",
            "issue": "Issue: a curve starts then, and expenses are the first year's",
        },
    ),
    "amounts_at": (
        "Amounts as at",
        {
            "valuation": "The valuation date: benefits and premiums are this policy year's",
            "issue": "Issue: benefits and premiums are the first year's",
        },
    ),
}


def sections_of(record: Basis) -> dict[str, Lines]:
    return {
        "Basis": basis_in_words(record),
        "Where each term comes from": terms_in_words(record),
        "Products": [(code, in_words(terms)) for code, terms in record["products"].items()],
    }


def valuation_title(record: Basis) -> str:
    date = _date(record["valuation_date"])
    return "Valuation" + f" of {record['file']}" * bool(record["file"]) + f" at {date}" * bool(date)


def terms_in_words(record: Basis) -> Lines:
    """Where each term came from."""
    lines = [
        (name, f'the column "{heading}"' + ", in months" * (name in record.get("in_months", ())))
        for name, heading in record["columns"].items()
    ]
    lines += [("table", "picked by " + " and ".join(f'"{h}"' for h in record["by"]))] * bool(
        record["by"]
    )
    by_product = dict.fromkeys(name for terms in record["products"].values() for name in terms)
    lines += [(name, "by product") for name in by_product]
    lines += [(name, f"{in_words(value)}, as given") for name, value in record["keywords"].items()]
    lines += [(name, f"by default, {words}") for name, words in record["defaults"].items()]
    for name, key in (("not used", "unused"), ("ignored", "ignored")):
        lines += [(name, ", ".join(f'"{h}"' for h in record[key]))] * bool(record[key])
    merged: dict[str, list[str]] = {}
    for name, words in lines:
        merged.setdefault(name, []).append(words)
    return [(name, "; or else ".join(words)) for name, words in merged.items()]


def basis_in_words(record: Basis) -> Lines:
    sheet = f', sheet "{record["sheet"]}"' if record["sheet"] else ""
    lines = [("Policies", f"{record['file']}{sheet}")] * bool(record["file"])
    lines += [("Valuation date", _date(record["valuation_date"]))] * bool(record["valuation_date"])
    if record["age_rule"] is not None:
        rule = "Exact" if record["age_rule"] == "exact" else f"Age {record['age_rule']} birthday"
        lines += [("Age at issue", f"{rule}, from the dates of birth and issue")]
    given = {*record["columns"], *record["keywords"]}
    given |= {name for terms in record["products"].values() for name in terms}
    for title, tables in (("Valued on", record["tables"]), ("Priced on", record["priced_on"])):
        for table in tables:
            own = "i" in given and (title == "Valued on" or table["interest"] is None)
            rate = table["interest"] or "the valuation's rate"
            rate = f"each policy's own rate (or else {rate})" if own else rate
            words = f"{table['name']}, at {rate}, with {ASSUMPTIONS[table['fractional']]}"
            lines += [(f"{title}, for {table['key']}" if table["key"] else title, words)]
            lines += [("    adjusted by", in_words(change)) for change in table["adjustments"]]
            lines += [("    its source", table["source"])] * bool(table["source"])
    premiums = "Fair premiums on the valuation basis, by the equivalence principle"
    if given & {"premium", "instalment"}:
        premiums = "Those charged" + ": the instalment times the payments a year" * (
            "instalment" in given
        )
    elif record["priced_on"]:
        premiums = "Fair premiums on the pricing basis, by the equivalence principle"
        if (costs := record.get("priced_expenses")) is not None:
            premiums += f", with the expenses {in_words(costs)}" if costs else ", with no expenses"
    return [
        *lines,
        *[("Curve", record.get("curve", ""))] * ("curve" in record),
        *((name, words[record[key]]) for key, (name, words) in _AS_AT.items() if key in record),
        ("Method", _METHODS[record["method"]]),
        ("Premiums", premiums),
        *((name, words) for name, words in record.get("experience", [])),
        ("Made by", f"acttables {record['version']}"),
    ]


def _date(text: str | None) -> str:
    return "" if text is None else f"{datetime.date.fromisoformat(text):%d %B %Y}".lstrip("0")
