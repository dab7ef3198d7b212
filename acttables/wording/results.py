"""What the columns of a result mean, with their units, by the kind of result."""

import re
from collections.abc import Collection, Hashable

_EACH = "for each policy in force"
_OF_A_POLICY = {
    "year": "Policy year",
    "age": "Age at its start",
    "age_x": "Age of the first life",
    "age_y": "Age of the second life",
    "term": "Term in years",
    "qx": "Chance of leaving the cover in the year",
    "in_force": "In force at the start, per policy sold",
    "opening_reserve": f"At the start, {_EACH}",
    "premium": f"Received, {_EACH}",
    "expenses": f"Spent, {_EACH}",
    "survival_benefit": "Paid to those alive",
    "claims": f"Expected, {_EACH}",
    "surrenders": f"Expected, {_EACH}",
    "interest": "Earned in the period",
    "death_benefit": "Paid on each claim",
    "amount_at_risk": "Death benefit less reserve",
    "cost_of_insurance": "qx times the amount at risk",
    "closing_reserve": "Set up for those who stay",
    "reserve": "At the end, for each survivor",
    "reserve_first": "At the end, if only the first lives",
    "reserve_second": "At the end, if only the second lives",
    "maturity": "Paid at the end of the term",
    "profit": f"At the end, {_EACH}",
    "signature": "Profit per policy sold",
    "npv_to_date": "Value of the signature so far, at the hurdle rate",
}
_OF_SURPLUS = {
    "expected": "Profit on the policy's own basis",
    **{name: f"Gain from {name}" for name in ("interest", "mortality", "lapses", "expenses")},
}
_OF_A_LOAN = {
    "period": "Payment number",
    "payment": "Amount paid",
    "interest": "Of which interest",
    "principal": "Of which capital",
    "deposit": "Paid into the fund",
    "fund_interest": "Earned by the fund",
    "fund": "Held after the deposit",
    "balance": "Owed after the payment",
}
_LIMITS = {"lower": "Lower confidence limit", "upper": "Upper confidence limit"}
_BY_KIND = {
    "schedule": _OF_A_POLICY,
    "policy values": _OF_A_POLICY,
    "policies": {"age": "Age at issue", "term": "Term in years", "premium": "Yearly premium"},
    "valuation": {"premium": "Yearly premium valued", "reserve": "Reserve at the valuation"},
    "loan": _OF_A_LOAN,
    "sinking fund": _OF_A_LOAN,
    "study": {
        "claims": "Claims observed",
        "exposure": "Initial exposure, in years",
        "central_exposure": "Central exposure, in years",
        "rate": "Crude yearly rate",
        "credibility": "Weight given to the crude rate",
        "expected_rate": "Expected yearly rate",
        "ae": "Actual over expected",
        "blended_rate": "Crude and expected, by credibility",
        **_LIMITS,
    },
    "graduation": {
        "deaths": "Deaths observed",
        "exposure": "Central exposure, in years",
        "crude": "Crude central rate",
        "rate": "Graduated central rate",
        "expected": "Expected if the fit is right",
        "z": "Standardised deviation",
        "statistic": "Value observed",
        "p_value": "Chance of so extreme a value",
        "estimate": "Best fit",
        "se": "Standard error",
        **_LIMITS,
    },
}
PERCENTS = {"study": ("ae", "credibility"), "graduation": ("p_value",)}
"""Columns that a workbook shows as percents."""


def unlike_theirs(headings: Collection[Hashable]) -> dict[str, str]:
    """Other headings for a valuation's results, where the user's differ from ours only in case."""
    theirs = {str(heading).casefold() for heading in headings if heading != str(heading).casefold()}
    words = {"premium": "yearly premium valued", "reserve": "reserve valued"}
    return {name: words[name] for name in words if name in theirs and words[name] not in headings}


def meanings_in(names: list[str], kind: str, *, is_by_amount: bool = False) -> list[str]:
    known = _BY_KIND.get(kind, {})
    if kind == "policy values" and set(_OF_SURPLUS) <= set(names):
        known = known | _OF_SURPLUS
    if is_by_amount:
        known = {
            name: words.replace("in years", "in amount-years") for name, words in known.items()
        }
        known["claims"] = "Amount claimed"
    return [known.get(name) or (_of_a_state(name) if kind == "schedule" else "") for name in names]


def _of_a_state(name: str) -> str:
    found = re.fullmatch(r"(p|reserve)_(.+)", name)
    if found is None:
        return ""
    return f"{'Chance of ending the year' if found[1] == 'p' else 'At the end, if'} {found[2]}"
