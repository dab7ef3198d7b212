import math

import pytest

import acttables as at

REFUSED = [
    ("a_x", (-5,), {}, "age -5 is outside the Illustrative Life Table, which covers ages 0 to 140"),
    ("A_x", ([30, 150],), {}, "age 150 is outside"),
    ("l_x", (150,), {}, "age 150 is outside"),
    ("mu_x", (math.inf,), {}, "age inf is outside"),
    ("a_x", ("forty",), {}, "x must be a number.*'forty'"),
    ("a_x", (40, -3), {}, "n must be 0 or more, not -3"),
    ("p_x", (40, -1), {}, "t must be 0 or more, not -1"),
    ("q_x", (40,), {"defer": -1}, "defer must be 0 or more, not -1"),
    ("E_x", (40,), {}, "give n"),
    ("e_x", (40, 2.5), {}, "n must be whole, not 2.5"),
    ("a_x", (40,), {"i": 6}, "i=6 .* 0.06"),
    ("p_x", (40,), {"i": 6}, "i=6 .* 0.06"),
    ("a_x", (40,), {"i": -1}, "above -1"),
    ("a_x", (40,), {"i": "six"}, "'six' is not a rate"),
    ("a_x", (40,), {"fractional": "balduci"}, "'balduci': did you mean 'balducci'"),
    ("a_x", (40,), {"fractional": "exact"}, r"qx at age 12 does not.*\.loc\[13:\]"),
    ("a_x", (40,), {"m": 0}, "m must be a whole number"),
    ("a_x", (40,), {"m": 2.5}, "not 2.5"),
    ("a_x", (40, 2.3), {"m": 4}, r"n=2.3 .* n \* m must be whole"),
    ("a_x", (40,), {"due": "yes"}, "due must be True or False"),
    ("a_x", (40,), {"vary": "decreasing"}, "needs a finite term"),
    ("a_x", (40,), {"vary": "increase"}, "did you mean 'increasing'"),
    ("a_x", (40, 5), {"vary": [1, 2]}, "amounts for 2 years but n is 5"),
    ("a_x", (40,), {"steps": 12}, "nothing to step"),
    ("a_x", (40,), {"vary": "increasing", "steps": 12}, "multiple of steps"),
    ("a_x", (40,), {"growth": -1}, "growth must be above -1"),
    ("a_x", (40, 5), {"certain": 10}, "certain=10 guarantees more"),
    ("a_x", (40,), {"method": "woolhouse"}, "unknown method"),
    ("a_x", (40, 2.5), {"m": 12, "method": "woolhouse2"}, "whole years"),
    ("a_x", ([1, 2], [1, 2, 3]), {}, "do not broadcast"),
    ("A_x", (40,), {"moment": 0}, "moment must be a whole number, 1 or more"),
    ("A_x", (40,), {"endowment": True}, "give n"),
    ("premium", (40, 20), {}, "n=20 could be the term of several plans"),
    ("premium", (40, 20), {"plan": "endowmnt"}, "did you mean 'endowment'"),
    ("premium", (40,), {"plan": "term"}, "needs a term"),
    ("premium", (40, 20), {"plan": "whole_life"}, "has no term"),
    ("premium", (40, 20), {"plan": "term", "pay": 25}, "pay=25 runs beyond"),
    ("premium", (40,), {"pay": 0}, "pay must be more than 0"),
    ("premium", (40,), {"amount": -1}, "amount must be 0 or more"),
    ("premium", (40,), {"refund": "survival"}, "needs a term"),
    ("premium", (40,), {"refund": "death", "i": 0}, "no premium can fund"),
    ("premium", (40,), {"expenses": 50}, "must be an at.Expenses"),
    ("premium", (40,), {"plan": "annuity", "m": 12}, "single premium"),
    ("reserve", (40,), {}, "t is needed"),
    ("reserve", (40, 21, 20), {"plan": "term"}, "t=21 is after the contract has ended"),
    ("reserve", (40, 110), {}, "age 150 is outside"),
    ("reserve", (40, 5), {"method": "zillmer"}, "needs them"),
    ("reserve", (40, 5), {"method": "fpt", "premium": 0.1}, "cannot take premium"),
    ("reserve", (40, 5), {"method": "fpt", "pay": 1}, "after the first year"),
    ("reserve", (40, 5), {"method": "fpt", "expenses": at.Expenses(1)}, "takes no expenses"),
    ("schedule", ([40, 50],), {}, "for one policy"),
    ("loss", (40, 5), {"plan": "term", "t": 6}, "after the contract"),
]


@pytest.mark.parametrize(("name", "ages", "terms", "message"), REFUSED)
def test_a_call_with_no_meaning_says_why(ilt, name, ages, terms, message):
    with pytest.raises(at.ActTablesError, match=message):
        getattr(ilt.act, name)(*ages, **terms)


def test_an_argument_with_no_effect_is_not_passed_over_in_silence(ilt):
    with pytest.warns(at.ActTablesWarning, match="benefit_m=12 has no effect"):
        ilt.act.premium(40, 10, plan="pure_endowment", benefit_m=12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: at.Expenses(initial=-1), "initial must be 0 or more"),
        (lambda: at.Expenses(renewal_pct=5), "write 5% as 0.05"),
        (lambda: at.Gompertz(0.001, 0.9), "c must be more than 1"),
        (lambda: at.DeMoivre(99.5), "whole age"),
        (lambda: at.ConstantForce(0), "more than 0"),
        (lambda: at.life_table(at.Makeham(-0.1, 1e-5, 1.1)), "the force at age 0 is -0.0999"),
        (lambda: at.load("ilt", i=0.06).act.loss(40).quantile(95), "between 0 and 1, not 95"),
    ],
)
def test_impossible_parameters_are_refused(make, message):
    with pytest.raises(at.ActTablesError, match=message):
        make()
