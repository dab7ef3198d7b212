"""What a user may try, from the textbooks or another library, and the call that is meant.

None of these is an alias: there is one vocabulary, and an error leads to it.
"""

from collections.abc import Collection, Mapping
from difflib import get_close_matches

_LIVES = "at.Lives(table)"

# Before each call are the guesses that mean it. Underscores do not count, and a guess in
# lower case stands for any case.
_ON_A_TABLE = {
    "Axn Ax1n A1x A1xn term_insurance term_assurance temporary_insurance term": "A_x(x, n)",
    "Ax insurance assurance whole_life whole_life_insurance whole_life_assurance": "A_x(x)",
    "AExn endowment endowment_insurance endowment_assurance": "A_x(x, n, endowment=True)",
    "Abar Abarx Axbar Ax_continuous": "A_x(x, m=math.inf)",
    "IAx IAxn increasing_insurance": "A_x(x, n, vary='increasing')",
    "DAx DAxn decreasing_insurance": "A_x(x, n, vary='decreasing')",
    "A2x second_moment": "A_x(x, moment=2)",
    "deferred_insurance tAx nAx uAx": "A_x(x, defer=u)",
    "ax annuity life_annuity annuity_immediate immediate_annuity whole_life_annuity": "a_x(x)",
    "axn temporary_annuity": "a_x(x, n)",
    "aax aaxn äx adue aduex axdue addotx addot annuity_due": "a_x(x, n, due=True)",
    "abar abarx axbar continuous_annuity": "a_x(x, m=math.inf)",
    "Iax Iaxn Iaax increasing_annuity": "a_x(x, n, vary='increasing')",
    "deferred_annuity tax nax taax": "a_x(x, defer=u)",
    "Ex nEx tEx Exn pure_endowment": "E_x(x, n)",
    "px tpx npx pxt survival survival_probability": "p_x(x, t)",
    "qx tqx nqx qxt death_probability": "q_x(x, t)",
    "utqx deferred_qx": "q_x(x, t, defer=u)",
    "ex exn life_expectancy expectation curtate_expectation": "e_x(x)",
    "ex_complete ecirc ecircx complete_expectation": "e_x(x, complete=True)",
    "mu mux force force_of_mortality hazard": "mu_x(x)",
    "Px Pxn net_premium annual_premium level_premium price": "premium(x, n, plan=...)",
    "gross_premium": "premium(x, n, expenses=at.Expenses(...))",
    "policy_value net_policy_value gross_policy_value tVx Vx tV reserves": "reserve(x, t)",
    "set_interest set_rate with_interest with_rate": "with_basis(i=0.05)",
    "profit_test asset_shares surrender_values": "policy(...).{name}()",
}
_ELSEWHERE = {
    "axy aaxy axyn joint_annuity joint_life last_survivor": f"{_LIVES}.a_xy(x, y)",
    "Axy Axyn joint_insurance": f"{_LIVES}.A_xy(x, y)",
    "pxy tpxy": f"{_LIVES}.p_xy(x, y, t)",
    "qxy tqxy": f"{_LIVES}.q_xy(x, y, t)",
    "Dx Nx Sx Cx Mx Rx dx": "the column table['{bare}'], which needs a rate for D to R",
    "commutation commutations commutation_columns": "the table's own columns, such as table['Dx']",
    "an sn annuity_certain": "at.Interest(i).a_n(n), or .s_n(n)",
    "i rate interest interest_rate": "table.act.basis['i']",
    "save to_csv": "at.save(table, path)",
    "print printed": "at.printed(layout, table)",
}
_ON_A_POLICY = {
    "policy_value value tV reserves V": "reserve(t)",
    "net_premium gross_premium annual_premium price P": "premium",
    "cashflows cash_flows projection project": "schedule()",
    "profit profit_vector profit_signature": "profit_test(...)",
    "surrender_value cash_value": "surrender_values()",
}
_ON_LIVES = {
    "ax aaxy axy axyn joint_annuity": "a_xy(x, y)",
    "Ax Axy Axyn joint_insurance": "A_xy(x, y)",
    "px tpx tpxy": "p_xy(x, y, t)",
    "qx tqx tqxy": "q_xy(x, y, t)",
    "last_survivor": "a_xy(x, y, status='last')",
    "reserve policy_value": "policy(x, y).reserve(t)",
}
_ON_A_RATE = {
    "an annuity annuity_certain pv present_value": "a_n(n)",
    "aan adue annuity_due": "a_n(n, due=True)",
    "sn fv future_value": "s_n(n)",
    "force force_of_interest": "delta",
    "perpetuity": "a_n(None)",
}
_IN_THE_PACKAGE = {
    "LifeTable MortalityTable Table Actuarial": "life_table(qx=...), or at.load('ilt')",
    "SelectTable SelectLife": "select_table(...)",
    "ILT SULT AM92": "load('{lower}')",
    "load_table get_table": "load(name)",
    "read_csv read_excel read_xml read_table read_xtbml from_csv from_excel": "read(path)",
    "to_excel to_csv write export": "save(table, path)",
    "tables list_tables": "catalog()",
    "pv present_value": "npv(i, flows), or at.Interest(i).a_n(n)",
    "pmt": "annuity_payment(i, n, present=...)",
    "nper": "annuity_term(i, payment, present=...)",
    "Loan amortise amortization amortisation": "amortize(principal, i, n)",
    "YieldCurve SpotCurve": "Curve.spot(rates)",
    "InterestRate Rate": "Interest(i)",
    "JointLife JointLives": "Lives(first, second)",
    "Markov MarkovModel MultiStateModel": "MultiState(forces)",
    "Portfolio valuation value_portfolio": "value(policies, table)",
    "LeeCarter lee_carter": "forecast(data, 'lee_carter')",
    "whittaker whittaker_henderson": "graduate(data)",
}


def _led_by(lead: str, calls: Mapping[str, str]) -> dict[str, str]:
    return {word.replace("_", ""): lead + calls[words] for words in calls for word in words.split()}


_TABLE = _led_by("table.act.", _ON_A_TABLE) | _led_by("", _ELSEWHERE)
_ATTRIBUTES = {
    "Act": _TABLE,
    "Policy": _led_by("policy.", _ON_A_POLICY),
    "Lives": _led_by("lives.", _ON_LIVES),
    "Interest": _led_by("rate.", _ON_A_RATE),
    "acttables": _TABLE | _led_by("at.", _IN_THE_PACKAGE),
}

# For each guess, the arguments that may be meant, of which the function's own is taken.
_KEYWORDS = {
    "continuous discrete": ("m=math.inf, which is continuous",),
    "monthly mthly frequency freq k payments_per_year": ("m=12",),
    "deferred deferral deferment u deferred_period delay": ("defer=",),
    "guarantee guaranteed guarantee_period guaranteed_period period_certain": ("certain=",),
    "sum_assured sum_insured benefit face face_amount face_value sa b s": ("amount=",),
    "age issue_age entry_age": ("x=",),
    "term years duration time t n": ("n=", "t="),
    "premium_term payment_term paying_term h": ("pay=",),
    "rate interest interest_rate discount_rate r ytm yield_rate": ("i=",),
    "advance in_advance immediate arrears timing when payment_timing annuity_due": (
        "due=True for payments in advance",
        "benefit_m=math.inf for claims that are paid at once",
        "m=math.inf for claims that are paid at once",
    ),
    "increasing decreasing": ("vary='{name}'",),
    "escalation indexation inflation g": ("growth=",),
    "assumption fractional_age udd": ("fractional='udd', 'constant_force' or 'balducci'",),
    "woolhouse approximation": ("method='woolhouse2'",),
    "product type kind policy_type": ("plan=",),
    "endowment": ("plan='endowment'",),
    "expense costs loading": ("expenses=at.Expenses(...)",),
    "select s selected_for": ("since=",),
    "curtate": ("complete=True for the complete expectation",),
    "table mortality_table": ("tables=",),
    "sheet_name": ("sheet=",),
    "l0": ("radix=",),
    "random_state": ("seed=",),
    "last_survivor": ("status='last'",),
}


def for_attribute(owner: str, name: str, known: Collection[str]) -> str:
    """What follows the usual message, if anything."""
    calls, bare = _ATTRIBUTES.get(owner, {}), name.replace("_", "")
    is_symbol = len(bare) < 4  # case tells such names apart, as it does Ax from ax
    folded = {key.casefold(): call for key, call in calls.items() if not is_symbol}
    call = calls.get(bare) or folded.get(bare.casefold())
    if call is not None:
        return f". Use {call.format(name=name, bare=bare, lower=name.lower())}"
    same = [each for each in known if each.replace("_", "") == bare]
    nearest = same or get_close_matches(name, known, n=1, cutoff=0.7)
    return f". Did you mean {nearest[0]!r}?" if nearest else ""


def for_keyword(name: str, known: Collection[str]) -> str | None:
    """The argument that is meant by a guess, as it would be written."""
    for words, meant in _KEYWORDS.items():
        if name.casefold() in words.split():
            for call in (call for call in meant if call.partition("=")[0] in known):
                return call.format(name=name)
    return None
