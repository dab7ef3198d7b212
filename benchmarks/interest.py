"""Yields and annuities-certain beside numpy-financial."""

from functools import partial

import numpy as np
import numpy_financial as npf
from measure import report, times_faster

import acttables as at


def main():
    random = np.random.default_rng(0)
    receipts = np.append(-20_000, random.uniform(50, 150, 699))
    mixed = np.array([-2_000, *random.normal(20, 100, 698), 500])
    for label, flows in (("one outlay", receipts), ("mixed signs", mixed)):
        assert np.isclose(at.yields(flows), npf.irr(flows), rtol=1e-9).any()
        ratio = times_faster(partial(at.irr, flows), partial(npf.irr, flows), 3)
        report(f"irr of 700 flows, {label}: times faster", f"{ratio:.0f}", "100")

    rates, terms = random.uniform(0.001, 0.1, 1_000_000), random.integers(1, 50, 1_000_000)
    for label, i in (("a rate each", rates), ("one rate", 0.05)):

        def ours(i=i):
            return at.Interest(i).a_n(terms)

        assert np.allclose(ours(), npf.pv(i, terms, -1), rtol=1e-10)
        ratio = times_faster(ours, partial(npf.pv, i, terms, -1), 25)
        report(f"a million annuities-certain, {label}: times faster than pv", f"{ratio:.2f}", "1")


if __name__ == "__main__":
    main()
