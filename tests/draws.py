"""Seeded random tables and contracts."""

import math
import random

RATES = [-0.01, 0.0, 1e-9, 0.03, 0.06, 0.2]
ASSUMPTIONS = ["udd", "constant_force", "balducci"]
FREQUENCIES = [1, 1, 2, 4, 12, math.inf]


class Draw(random.Random):
    def rates(self, least=6):
        """A short table, with some rates of 0 and a last one of 1."""
        levels = [0.0, 0.001, 0.05, 0.3, 0.8]
        return [self.choice(levels) * self.random() for _ in range(self.randint(least, 14))] + [1.0]

    def time(self, most):
        """Whole years, quarters or hundredths."""
        per = self.choice([1, 1, 4, 100])
        return self.randint(0, int(most * per)) / per

    def span(self, m, most=8):
        per = self.choice([1, 20 if m == math.inf else m])
        return self.randint(1, max(int(most * per), 1)) / per

    def benefit(self, *, annuity):
        m = self.choice(FREQUENCIES)
        terms = {"m": m, "n": self.choice([None, self.span(m), self.span(m, 20)])}
        terms["defer"] = self.choice([0, self.time(4)])
        terms["growth"] = self.choice([0, 0, 0.03, -0.1])
        kind = self.choice(["level", "level", "increasing", "decreasing", "listed"])
        if kind == "listed":
            terms["n"] = terms["n"] or 5
            terms["vary"] = [self.uniform(0, 5) for _ in range(math.ceil(terms["n"]))]
        elif kind != "level":
            steps = [1, m, *([4] if m in (12, math.inf) else [])]
            terms["steps"] = self.choice(steps if annuity else [*steps, 3, math.inf])
            terms["vary"] = kind
            if kind == "decreasing" and (terms["n"] is None or terms["steps"] != m):
                terms["n"] = self.randint(1, 12)
        if annuity:
            terms["due"] = self.random() < 0.5
            if self.random() < 0.3:
                terms["certain"] = min(self.span(m, 4), terms["n"] or math.inf)
        else:
            terms["moment"] = self.choice([1, 1, 2, 3])
            terms["endowment"] = terms["n"] is not None and self.random() < 0.4
        return terms

    def policy(self):
        plan = self.choice(["whole_life", "term", "endowment", "pure_endowment", "annuity"])
        m, benefit_m = self.choice(FREQUENCIES), self.choice(FREQUENCIES)
        terms = {"plan": plan, "m": m, "benefit_m": benefit_m, "amount": self.choice([1, 25_000])}
        terms["defer"] = self.randint(1, 3) if plan == "annuity" else self.choice([0, 0, 1, 2])
        for_life = plan == "whole_life" or (plan == "annuity" and self.random() < 0.5)
        terms["n"] = None if for_life else self.randint(1, 6)
        longest = terms["defer"] if plan == "annuity" else terms["defer"] + (terms["n"] or 6)
        terms["pay"] = self.choice([None, self.span(m, longest)])
        refunds = ["death"] if plan == "whole_life" else ["death", "survival"]
        terms["refund"] = self.choice([None, None, None, *refunds])
        if plan == "pure_endowment" and terms["refund"] != "death":
            terms["benefit_m"] = 1
        if self.random() < 0.5:
            terms["expenses"] = {
                "initial": 0.3,
                "renewal": 0.02,
                "initial_pct": self.choice([0, 0.4]),
                "renewal_pct": self.choice([0, 0.05]),
                "initial_per_amount": self.choice([0, 0.01]),
                "renewal_per_amount": self.choice([0, 0.001]),
                "claim": 0 if plan == "annuity" and benefit_m == math.inf else 0.05,
            }
        return terms
