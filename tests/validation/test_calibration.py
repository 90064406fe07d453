"""The figures of docs/calibration.md."""

import pandas as pd
import pytest

import catchrule
from catchrule.files.yaml_file import read_yaml
from manual import assert_stated, listed, row, tonnes

pytestmark = pytest.mark.slow

PAGE = "calibration.md"
EVERY_ORIGIN = (5, 10, 15, 20, 25)
WHOLE_HISTORY = {
    "recruitment": {"model": "segmented", "autocorrelation": "fitted"},
    "process_error": None,
    "scenarios": None,
    "conditioning": {"weights": "resample", "selectivity": "resample"},
    "simulation.start_correlation": 0,
}
ONE_CHANGE = {
    "`level_years` 5; 15; 20": [{"recruitment.level_years": years} for years in (5, 15, 20)],
    "`level_cv` 0; 0.2; 0.4": [{"recruitment.level_cv": cv} for cv in (0, 0.2, 0.4)],
    "`b` bloss; 0.7 bloss": [{"recruitment.b": b} for b in ("bloss", "0.7 bloss")],
    "`process_error` 0; 0.2": [{"process_error.sigma": sigma} for sigma in (0, 0.2)],
    "`start_correlation` 0": [{"simulation.start_correlation": 0}],
    "constant maturity and M": [
        {"conditioning.maturity": "mean", "conditioning.natural_mortality": "mean"}
    ],
}
ICES_RULE = {"rules": [{"rule": "ices", "ftarget": "fmsy"}], "scan": None}
STYLES = {"coverage": ".0%", "below": ".0%", "ratio": ".2f", "crps": ".3f"}


def hindcast(folders, origins, changes=None):
    # A hindcast ignores the scale. Without it, one stock could not persist today, and is left out.
    changes = (changes or {}) | {"recruitment.scale": 10}
    return catchrule.hindcast(*folders, origins=origins, overrides=changes)


@pytest.fixture(scope="module")
def defaults(folders):
    return hindcast(folders, EVERY_ORIGIN)


def test_the_defaults_against_the_whole_history(folders, defaults):
    both = defaults, hindcast(folders, EVERY_ORIGIN, WHOLE_HISTORY)
    table = pd.concat([each.hindcast_scores for each in both])
    rows = [
        row(
            "5 (years 1 to 5)" if back == 5 else back,
            pair["stocks"].iloc[0],
            *(listed(pair[score], style) for score, style in STYLES.items()),
        )
        for back, pair in table.groupby("years_back")
    ]
    assert_stated(PAGE, *rows)


def test_rebuilt_against_assessed_numbers(compilation, defaults, tmp_path):
    found = catchrule.import_stock(compilation, tmp_path, all_objects=True, summary=True)
    brief = hindcast([each.folder for each in found], (10, 20)).hindcast_stocks
    both = brief.merge(defaults.hindcast_stocks, on=["stock", "years_back"], suffixes=("", "_full"))
    ratio = both["ratio"] / both["ratio_full"]
    missed = both.query("coverage < 0.5")
    assert_stated(
        PAGE,
        f"medians lie within {listed(ratio.quantile([0.25, 0.75]), '.2f', ' to ')} times",
        f"nine in ten within {listed(ratio.quantile([0.05, 0.95]), '.2f', ' to ')}",
        f"Of {len(missed)} misses that it warned of, the full tables confirm "
        f"{(missed['coverage_full'] < 0.5).sum()}.",
    )


@pytest.mark.parametrize("change", ONE_CHANGE)
def test_one_change_at_a_time(folders, change):
    table = pd.concat(hindcast(folders, [10], each).hindcast_scores for each in ONE_CHANGE[change])
    cells = (listed(table[score], STYLES[score], "; ") for score in ("coverage", "ratio", "crps"))
    assert_stated(PAGE, row(change, *cells))


def under_the_ices_rule(folders, changes):
    """A row for each stock that has an official Fmsy, and each of its scenarios."""
    rows = []
    for folder in folders:
        if "fmsy" not in read_yaml(folder / "stock.yml").get("reference_points", {}):
            continue
        run = catchrule.run(folder, ICES_RULE | changes, jobs=1)
        fished = run.decision[~run.decision["unfished"]]
        rows.append(
            fished.assign(
                risky=fished["risk"] > 0.05,
                twice_ssb=fished["mean_ssb"] > 2 * run.history["ssb"].max(),
                twice_catch=fished["mean_catch"] > 2 * run.history["catch"].dropna()[-20:].mean(),
            )
        )
    return pd.concat(rows)


def counted(model, table):
    cods = table.set_index("stock").loc[["cod.27.47d20", "cod.27.22-24"], "mean_catch"]
    counts = table[["risky", "twice_ssb", "twice_catch"]].sum()
    return row(model, *counts, *(tonnes(catch, 3) for catch in cods))


def test_the_defaults_under_the_ices_rule(folders):
    table = under_the_ices_rule(folders, {})
    assert_stated(
        PAGE,
        f"Of the {table['stock'].nunique()} stocks that have one",
        counted("the defaults", table.query("scenario == 'base'")),
        counted("their scenario", table.query("scenario != 'base'")),
        f"In {table.groupby('stock')['risky'].any().sum()} stocks the official Fmsy fails",
    )


@pytest.mark.parametrize(
    ("model", "changes"),
    [
        (
            "the defaults with unseen recruits",
            {"observation.recruits": "unseen", "scenarios": None},
        ),
        ("the whole history, with no lasting error", WHOLE_HISTORY),
    ],
)
def test_other_models_under_the_ices_rule(folders, model, changes):
    assert_stated(PAGE, counted(model, under_the_ices_rule(folders, changes)))
