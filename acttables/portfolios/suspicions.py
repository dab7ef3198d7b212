"""What an administration system's export may mean otherwise than we take it, as warnings."""

import re
from collections.abc import Hashable, Iterator, Mapping

import numpy as np

from acttables.arrays import Floats, Ints, Mask
from acttables.arrays.snapping import NEAR
from acttables.contracts.expenses import Expenses
from acttables.contracts.experience import Experience
from acttables.contracts.patterns import MONEY, is_in_money
from acttables.portfolios.basis import RATINGS, Basis
from acttables.portfolios.kinds import Coded
from acttables.portfolios.mapping import Sources
from acttables.portfolios.words import IN_FORCE, PAID_UP, VALUED, plain

_SPANS = ("term", "pay", "defer")
_OFTEN = r"month|mthly|quarter|week|fortnight|half.?year|\bpm\b|\bpcm\b|modal.?prem|instal"
_ALWAYS = (
    (("duration",), r"\bpol\w* (year|yr)\b", "years completed, one less than the policy year"),
    (_SPANS, r"\bage\b", "a number of years, and not as an age"),
    (("age", "duration", *_SPANS), r"\b(weeks?|wks?|days?)\b", "years"),
    (("amount",), _OFTEN, "a whole year's benefit: multiply it by the payments a year"),
    (("premium",), _OFTEN, "a whole year's premium: if it is one payment, map it as instalment"),
)
_AFTER_ISSUE = (
    (("age",), r"current|attained|\bnow\b|today|valuation", "the age at issue"),
    (_SPANS, r"remain|outstanding|unexpired|\bleft\b|to (go|run)", "the whole span, from issue"),
)
_BY_PAYMENT = (
    ("instalment",),
    r"annual|yearly|\bp\W?a\b",
    "one payment: if not, map it as premium",
)
"""The terms, what their heading may say, and what each is taken as all the same."""


def of_headings(sources: Sources, basis: Basis) -> Iterator[str]:
    has_run = bool({"duration", "issue"} & set(sources.columns)) or sources.fixed.get("duration")
    hints = [*_ALWAYS, *_AFTER_ISSUE * bool(has_run), *[_BY_PAYMENT] * sources.gives("m")]
    for names, said, taken in hints:
        for name in (name for name in names if name in sources.columns):
            if re.search(said, _in_words(heading := sources.columns[name])):
                yield (
                    f"the column {heading!r} is taken as {taken}. If that is what it holds, "
                    f"head it {name!r}"
                )
    heading = sources.columns.get("i")
    if heading is not None and basis.i is not None:
        yield (
            f"the column {heading!r} gives each policy's rate, so i= serves only where it is "
            f"blank: ignore=[{heading!r}] values all at one rate"
        )
    elif plain(heading) == "interestrate" and any(map(basis.has_rate, basis.tables.values())):
        yield (
            f"the column {heading!r} is taken as each policy's valuation rate, in place of the "
            f"table's. If it is a loan's rate or a guaranteed one, pass ignore=[{heading!r}]"
        )


def of_pricing(sources: Sources, basis: Basis) -> Iterator[str]:
    """What is given for the whole book reaches its premiums too, so a stress of it reprices."""
    if not basis.pricing:
        return
    for name in (name for name in RATINGS if sources.fixed.get(name) is not None):
        yield (
            f"{name}= applies to priced_on too, and so changes the premiums. For a stress on fixed "
            "premiums, leave it out and value on tables.act.rated(...); for lives that were rated "
            "when they were sold, give it as a column"
        )
    if sources.fixed.get("expenses") is not None and basis.priced_expenses is None:
        yield (
            "the premiums on priced_on are loaded for expenses= too, so a change in those "
            "reprices. Give the expenses that they were set on as priced_expenses=, which for net "
            "premiums is at.Expenses()"
        )
    if basis.i is not None and not all(map(basis.has_rate, basis.pricing.values())):
        yield (
            "priced_on has no rate of its own, so the premiums are set at i=, and a change in that "
            "reprices: give it one with .act.with_basis(i=...)"
        )


def of_rows(
    terms: Mapping[str, Coded], sources: Sources, t: Floats, amount: Floats, *, multiplies: bool
) -> Iterator[str]:
    """A pattern `multiplies` its amount, unless that is today's."""

    def any_valued(rows: Mask) -> bool:
        return bool(np.any(rows & terms["status"].where(lambda s: s in VALUED)))

    for name in ("m", "benefit_m"):
        heading = sources.columns.get(name, name)
        if plain(heading) != plain(name) and any_valued(terms[name].where(lambda m: m in (3, 6))):
            yield (
                f"the column {heading!r} is taken as payments a year, and it has a 3 or a 6. If it "
                "is the months between payments, write Monthly, Quarterly and so on in its place"
            )
    heading, is_annuity = sources.columns.get("m"), terms["plan"].where(lambda p: p == "annuity")
    is_vague = plain(heading).startswith("payment") and not sources.gives("benefit_m")
    if is_vague and any_valued(is_annuity & terms["m"].where(lambda m: m != 1)):
        yield (
            f"the column {heading!r} is taken as the premiums' frequency, so annuities are paid "
            "yearly. If it is theirs, map it, as in columns={'benefit_m': ...}"
        )
    if "maturity" in sources.columns and any_valued(
        terms["maturity"].where(lambda share: share == 0)
        & terms["plan"].where(lambda plan: str(plan).endswith("endowment"))
        & (amount > 0)
    ):
        yield (
            f"an endowment has 0 in the column {sources.columns['maturity']!r}, and so pays "
            "nothing at maturity: leave the cell blank for one that pays its amount"
        )
    is_money = terms["vary"].where(is_in_money)
    if is_money.any() and any_valued(is_money & (amount > 0) & ((amount >= MONEY) == multiplies)):
        yield (
            "vary and amount multiply, and for some policies both look like money: give vary as "
            "shares of the amount, or amount as 1, or say that it is today's by "
            "amounts_at='valuation'"
            if multiplies
            else "with amounts_at='valuation', amount is today's benefit and vary gives only its "
            f"shape, but some policies have vary in money and an amount under {MONEY}"
        )
    if sources.is_dated or sources.gives("status"):
        yield from _of_new_policies(terms, np.flatnonzero(t < NEAR), t)


def _of_new_policies(terms: Mapping[str, Coded], rows: Ints, t: Floats) -> Iterator[str]:
    """At duration 0 a policy is valued before anything is paid. One on the books has been sold."""
    rows = rows[t[rows] > -NEAR]
    if not rows.size:
        return
    new = {name: Coded(column.places(rows), column.levels) for name, column in terms.items()}
    pay, is_sold = new["pay"].values(), new["is_bought"].values().astype(bool)
    is_sold = is_sold | new["status"].where(lambda status: status == PAID_UP)
    is_immediate = new["plan"].where(lambda p: p == "annuity") & (new["defer"].values() == 0)
    is_single = (new["m"].values() == 1) & ((pay == 1) | (np.isnan(pay) & is_immediate))
    if np.any(is_single & ~is_sold & new["status"].where(lambda status: status == IN_FORCE)):
        yield (
            "a policy with a single premium is at duration 0, and so is valued before that is "
            "paid, with no reserve. Once it is paid, its status is 'paid-up' or 'in payment'"
        )
    if np.any(is_sold & new["expenses"].where(_has_initial)):
        yield (
            "a policy that is paid-up or in payment is at duration 0, and so has its initial "
            "expenses still to come. If they are past, leave them out of the expenses"
        )


def of_ratings(ratings: Coded, heading: Hashable) -> Iterator[str]:
    """pandas and spreadsheets read "+5" as the number 5, so its sign is lost."""
    if ratings.where(lambda rating: rating >= 5 and rating % 1 == 0).any():
        yield (
            f"the column {heading!r} is taken as a multiple of mortality, so 5 is 500%. If it is "
            "years added to the age, map it, as in columns={'age_shift': ...}; if not, write '500%'"
        )


def of_lapses(
    terms: Mapping[str, Coded], sources: Sources, t: Floats, experience: Experience
) -> Iterator[str]:
    """Lapses apply to every row. A pension that is said to be in payment cannot lapse."""
    if sources.gives("status") and experience.most_lapsing and experience.own_lapse is None:
        is_annuity = terms["plan"].where(lambda plan: plan == "annuity")
        is_valued = terms["status"].where(lambda status: status in VALUED)
        if np.any(is_annuity & is_valued & (t > terms["defer"].values() - NEAR)):
            yield (
                "lapse= applies to the annuities in payment too. For none to lapse, give the "
                "heading of a column with each policy's own rate"
            )


def _has_initial(costs: Expenses | None) -> bool:
    return isinstance(costs, Expenses) and bool(costs.initial or costs.initial_per_amount)


def _in_words(heading: Hashable) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", str(heading)).casefold()
