import sys

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell

import acttables as at

POLICIES = pd.DataFrame({"age": [40], "term": [9], "duration": [1], "amount": [1], "plan": "term"})
CHARTS = {
    "rates": (lambda t, ax: t.act.plot(ax=ax), 0),
    "column": (lambda t, ax: t.act.plot("Nx", ax=ax), 0),
    "compared": (lambda t, ax: at.plot({"$a$": t, "b": t.act.rated(2)}, "lx", ax=ax), 2),
    "survival": (lambda t, ax: t.act.plot_fractional(90, ax=ax), 3),
    "force": (lambda t, ax: t.act.plot_fractional(90, "force", ax=ax), 3),
    "reserve": (lambda t, ax: at.plot(t.act.schedule(40), ax=ax), 0),
    "loss": (lambda t, ax: at.plot(t.act.loss(40), ax=ax), 3),
    "loan": (lambda t, ax: at.amortize(1000, 0.05, 10).act.plot(ax=ax), 2),
    "cash flows": (lambda t, ax: at.plot(t.act.cashflows(POLICIES), ax=ax), 3),
    "interest": (lambda t, ax: at.interest_table(0.05).act.plot("an", ax=ax), 0),
}


@pytest.mark.parametrize(("draw", "entries"), CHARTS.values(), ids=CHARTS)
def test_each_chart_is_titled_and_labelled_on_the_axes_given(ilt, draw, entries):
    figure, axes = plt.subplots()
    assert draw(ilt, axes) is axes
    assert all([axes.get_title(), axes.get_xlabel(), axes.get_ylabel()])
    assert len(axes.get_legend().texts if axes.get_legend() else []) == entries
    figure.canvas.draw()


def test_the_charts_draw_the_right_numbers(ilt):
    axes = ilt.act.plot("qx")
    assert (axes.get_yscale(), axes.lines[0].get_ydata()[0]) == ("log", pytest.approx(0.0204217))
    reserve = at.plot(ilt.act.schedule(35)).lines[0].get_xydata()[10]
    assert reserve == pytest.approx([10, 0.0831912914891])
    forces = at.life_table(qx=[0.1, 1]).act.plot_fractional(0, "force").lines
    assert forces[2].get_ydata()[25] == pytest.approx(0.108108108108)


def test_an_unknown_column_lists_the_known_ones(ilt):
    with pytest.raises(at.ActTablesError, match=r"unknown column 'zz'.*lx, dx, qx"):
        ilt.act.plot("zz")


def test_without_the_extra_the_install_command_is_given(ilt, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(at.ActTablesError, match=r'pip install "acttables\[plot\]"'):
        ilt.act.plot()


def test_a_styled_table_has_its_basis_its_digits_and_text_as_text():
    table = at.life_table(qx=[0.25, 1], i=0.05, name="<b>").assign(**{"<i>": "<u>"})
    page = table.act.style().to_html()
    for part in ("&lt;b&gt;, i = 5%, UDD", "100,000", "0.250000", "&lt;i&gt;", "&lt;u&gt;"):
        assert part in page


def test_objects_have_readable_representations(ilt):
    assert repr(at.Interest(0.06)) == "Interest(0.06)"
    assert repr(at.Bond(100, 0.05, 10, tax=0.2)) == "Bond(100, 0.05, 10, m=2, tax=0.2)"
    assert repr(at.Gompertz(0.001, 1.1)) == "Gompertz(B=0.001, c=1.1)"
    assert repr(ilt.act.loss(65, premium=0)).startswith("Loss(mean=0.439797, std=0.206")


def test_charts_name_their_plan_and_their_basis(ilt):
    policy = ilt.act.policy(40, 20, plan="endowment", amount=1000)
    for what in (policy.schedule(), policy.loss(5)):
        assert "20-year endowment of 1,000 at age 40" in at.plot(what).get_title()
    for what in (policy.schedule(), policy.loss(), ilt.act.cashflows(POLICIES)):
        assert "Illustrative Life Table, i = 6%, UDD" in at.plot(what).get_title()


def test_select_rates_are_drawn_and_exits_are_not_called_mortality():
    select = at.load("standard-select")
    year_two = select.act.plot().lines[2].get_xydata()[0]
    assert year_two.tolist() == [21, select.loc[20, "q[x]+1"]]
    axes = at.load("standard-service").act.plot()
    assert "mortality" not in axes.get_title()
    assert len(axes.lines) == 5


def test_one_extra_payment_does_not_flatten_a_loan():
    loan = at.amortize(200_000, 0.05, 20, m=12, extra={60: 50_000})
    axes = at.plot(loan)
    assert axes.get_ylim()[1] < 2 * loan["payment"][1]
    assert axes.texts[0].get_text().startswith(f"{loan['payment'][60]:,.0f}")


def test_the_extension_styles_our_frames_and_no_others(ilt):
    shell = InteractiveShell.instance()

    def page(frame):
        return shell.display_formatter.format(frame)[0]["text/html"]

    shell.display_formatter.active_types = shell.display_formatter.format_types
    shell.run_line_magic("load_ext", "acttables")
    assert "Illustrative Life Table, i = 6%, UDD" in page(ilt)
    assert "97,957.83" in page(ilt)
    assert "2,842.12" in page(ilt.act.schedule(40, 20, plan="endowment", amount=100_000))
    assert "since edited" in page(ilt.assign(qx=0.5))
    for other in (POLICIES, ilt.describe()):
        assert page(other) == other._repr_html_()
    shell.run_line_magic("unload_ext", "acttables")
    assert page(ilt) == ilt._repr_html_()
