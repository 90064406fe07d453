"""The figures of docs/studies.md. Those of multi-annual TACs are with that study's tests."""

import pytest

from catchrule.studies import composite_rules, feedback_rule, implicit_procedure, north_sea_cod_mse
from manual import assert_stated, listed, row, tonnes

pytestmark = pytest.mark.slow

PAGE = "studies.md"
MEDIANS = ("median_catch", "median_ssb")


def by_limit(grid, column="extinct_over_1", level=feedback_rule.CHOSEN_LEVEL, closure=True):
    """Averaged over the gains, for each limit on the change in quota."""
    cells = grid[(grid["level"] == level) & (grid["limit_closure"] == closure)]
    return [f"{share:.0%}" for share in cells.groupby("delta")[column].mean()]


def test_the_feedback_rule_on_the_shipped_stocks():
    found = feedback_rule.run(jobs=1)
    *limited, free = by_limit(feedback_rule.run((), {"simulation.start.ssb": "bmsy"}, jobs=1).grid)
    stocks = f"{len(found.stocks)} shipped"
    starts = found.stocks.set_index("stock").eval("start_f / fmsy_equilibrium")
    haddock = starts.pop("north-sea-haddock")
    record = found.stocks.set_index("stock").eval("start_ssb / highest_ssb")
    assert record[["north-sea-cod", "western-baltic-cod"]].between(4, 6).all()
    assert_stated(
        PAGE,
        row(stocks, "half Bmsy", *by_limit(found.grid)),
        row(stocks, "today", *by_limit(found.grid_today)),
        f"the shipped stocks give {', '.join(limited)} and {free}.",
        f"starts at {haddock:.2f} times its curve's Fmsy, and the other six at "
        f"{starts.min():.2g} to {starts.max():.2g} times.",
    )


def test_the_feedback_rule_on_the_compilation(folders):
    found = feedback_rule.run(folders, jobs=1)
    grid, stocks, count = found.grid, found.stocks, len(found.stocks)
    tenth, thousandth = (by_limit(grid, level=f"{share} blim") for share in (0.1, 0.001))
    assert_stated(
        PAGE,
        row(count, "half Bmsy", *by_limit(grid)),
        row(count, "today", *by_limit(found.grid_today)),
        row(f"{count}, closing at once", "half Bmsy", *by_limit(grid, closure=False)),
        row(f"{count} from half Bmsy", *by_limit(grid, "catch_over_msy")),
        row(f"{count} from today", *by_limit(found.grid_today, "catch_over_msy")),
        f"the last assessed SSB in {(stocks.start_ssb > stocks.last_ssb).sum()} of the {count}",
        f"above any on record in {(stocks.start_ssb > stocks.highest_ssb).sum()}.",
        f"δ = 25% loses {tenth[0]} of the {count}, and no limit {tenth[-1]}.",
        f"the shares are {thousandth[0]} and none.",
    )
    assert thousandth[-1] == "0%"


def test_the_implicit_procedure():
    found = implicit_procedure.run(jobs=1)
    table = found.performance.query("recruitment == 'plain' and horizon == 'long'")
    passages = []
    for _, own in table.groupby("treatment"):
        value = own.set_index(["statistic", "stock", "fpa_of"])["value"].sort_index()
        cod = value["prob1", "north-sea-cod", "paper"]
        hake = value["extinction", "northern-hake", "today"]
        passages.append(row((value["prob1"] <= 0.05).sum(), f"{cod:.0%}", f"{hake:.0%}"))
    value = table.set_index(["treatment", "statistic", "stock", "fpa_of"])["value"].sort_index()
    f = value["perfect", "mean_f"]
    assert_stated(
        PAGE,
        *passages,
        f"a mean F of {f['northern-hake', 'today']:.1f} for an Fpa of 1.02, and cod at "
        f"{f['north-sea-cod', 'paper']:.2f} for 0.65.",
    )
    perfect = value["perfect", "prob1"][value["projection", "prob1"] <= 0.05]
    assert list(perfect.index[perfect > 0.05]) == [("north-sea-haddock", "paper")]
    flagged = found.targets[found.targets["contradictions"].fillna("") != ""]
    assert set(flagged["stock"] + " " + flagged["fpa_of"]) == {"northern-hake today"}


def steadiest(table, target, horizon):
    weights = table.set_index(["target", "horizon", "errors"])["weight"]
    return [f"{weights[target, horizon, errors]:g}" for errors in ("none", "low", "high")]


def test_the_composite_rules():
    found = composite_rules.run(jobs=1)
    last = found.trajectories.query("errors == 'high' and target == 'fmax' and year == 50")
    capped = last.set_index("weight")["ever_capped"]
    cell = "errors == 'high' and target == 'fmax' and weight == 0 and horizon == 'long'"
    known, estimated = (
        table.query(cell).set_index("statistic")["value"]["effort_instability"]
        for table in (found.performance_known, found.performance)
    )
    assert_stated(
        PAGE,
        f"then changes by {known:.0%} a year, against {estimated:.0%}.",
        row("Fmax, long term", 0.6, *steadiest(found.steadiest, "fmax", "long")),
        row("Fmax, short term", "0.5 to 0.65", *steadiest(found.steadiest, "fmax", "short")),
        row("F0.1, long term", 0.7, *steadiest(found.steadiest, "f01", "long")),
        f"{capped[1.0]:.0%} at the status quo, {capped[0.6]:.0%} at λ = 0.6 and none at Fmax",
    )
    assert capped[0.0] == 0
    for case in (("fmax", "long"), ("fmax", "short"), ("f01", "long")):
        assert steadiest(found.steadiest_known, *case) == steadiest(found.steadiest, *case)


def test_the_composite_rules_with_steadier_recruitment():
    found = composite_rules.run(
        overrides={"recruitment.sigma": 0.5, "simulation.years": 20}, jobs=1
    )
    none, low, high = steadiest(found.steadiest, "fmax", "short")
    assert_stated(PAGE, f"the short-term row reads {none}, {low} and {high}.")


def test_the_north_sea_cod_mse(shared):
    found = north_sea_cod_mse.run([shared / "reference/cod-wknsmse-2019/assessment"], jobs=1)
    value = found.performance.set_index(["ftarget", "statistic", "treatment"])["value"].sort_index()
    rows, lower_f = [], []
    for _, theirs in found.published.query("ftarget > 0").iterrows():
        ours = value[theirs["ftarget"]]
        cells = [f"{theirs['ftarget']:.2f}, {theirs['btrigger']:,.0f}"]
        for name in MEDIANS:
            cells.append("; ".join([f"{theirs[name]:,.0f}", *(tonnes(t, 4) for t in ours[name])]))
        for name in ("prob3", "catch_change"):
            cells.append(listed([theirs[name], *ours[name]], ".1%", "; "))
        rows.append(row(*cells))
        lower_f.append(1 - ours["median_f", "sam"] / theirs["median_f"])
    optimum = found.performance.query("ftarget == 0.38 and treatment == 'sam'")
    optimum = optimum.set_index("statistic")
    [error] = {f"{optimum.se[name] / optimum.value[name]:.1%}" for name in MEDIANS}
    assert_stated(
        PAGE,
        *rows,
        f"are {error} of catch and SSB, and {100 * optimum.se['prob3']:.1f} points of risk",
        f"Our median F is {min(lower_f):.0%} to {max(lower_f):.0%} below the study's",
        f"has a log sd of {optimum.value['ssb_error_sd']:.2f}, near the "
        f"{found.record['fit']['ssb_sd']:.3f} that the real fit gives",
        f"at a target F of {listed(found.f_at_risk['ftarget'], '.3f', '; ')}.",
        f"as published and {tonnes(value[0.0, 'median_ssb', 'sam'], 4)} t here",
    )
    assert found.performance.query("statistic == 'assessment_failed'")["value"].max() == 0
