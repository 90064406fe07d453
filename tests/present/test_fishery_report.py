"""A fishery's report: from results alone, through its notebook or the released methods."""

import re
import shutil

import numpy as np
import pytest
from pypdf import PdfReader

import catchrule
from catchrule import CatchruleError, InputError, Results
from catchrule.conditioning.fishery import load_fishery
from catchrule.evaluation.fishery import describe
from catchrule.present.fishery.report import FisheryReport
from catchrule.present.literate import fill
from mixed.folders import GEAR, STEADY, Workshop
from present.made_up import plain, shown
from present.notebooks import LABEL, assert_literate, manuscript

EXAMPLE = "north-sea-roundfish"
SMALL = {"simulation.replicates": 30, "simulation.years": 6}
SECTIONS = ("advice", "measures", "stocks", "fleets", "quotas", "discards", "basis", "provenance")
FREE = {"stop": "never"}
CUT = {"Cut": {"effort": {"Fleet": 0.25}}}
CLOSE = {"Close": {"stop": "first", "rules": {"cod": {"rule": "constant_f", "f": 0}}}}


@pytest.fixture
def shop(tmp_path):
    (tmp_path / "shop").mkdir()
    return Workshop(tmp_path / "shop")


@pytest.fixture(scope="module")
def example():
    return catchrule.run(EXAMPLE, SMALL | {"scenarios": {"Poor": {"recruitment.scale": 0.2}}})


def one_line(markdown):
    return " ".join(plain(markdown).split())


def words_of(folder):
    report = FisheryReport(catchrule.run(folder))
    assert_literate(report)
    return one_line(manuscript(report))


def assert_says(said, *parts):
    assert [part for part in parts if part not in said] == []


def test_the_example_is_literate_and_reads_back(example, tmp_path):
    assert_literate(FisheryReport(example))
    example.write(tmp_path)
    assert manuscript(FisheryReport(Results.read(tmp_path))) == manuscript(FisheryReport(example))


def test_the_released_methods_show_all_that_the_notebook_does(example):
    report = FisheryReport(example)
    whole = manuscript(report)
    released = shown(*(getattr(report, name) for name in SECTIONS))
    paragraphs = [part for part in whole.split("\n\n") if not part.startswith("{")]  # not figures
    annex = ("# Annex", "The advice and its grounds end", "# Further results")
    paragraphs = [part for part in paragraphs if not part.startswith(annex)]
    assert_says(released, *paragraphs, "# Robustness", "fig-fans", "fig-transition")
    assert_says(LABEL.findall(whole), "tbl-stock-cod", "tbl-robustness-1")


@pytest.mark.slow
def test_scenarios_leave_the_other_sections_as_they_were(example):
    reports = FisheryReport(example), FisheryReport(catchrule.run(EXAMPLE, SMALL))
    one, other = (shown(r.measures, r.fleets, r.quotas, r.discards, r.basis) for r in reports)
    assert one == other
    assert reports[0].stock_tables() == reports[1].stock_tables()
    assert "Robustness" not in manuscript(reports[1])


def test_stored_results_give_the_same_report_without_the_fishery(shop, tmp_path):
    shift = {"year": 3, "scale": 0.5}
    recruitment = {"model": "constant", "mean": 1000, "sigma": 0.3, "shift": shift}
    shop.stock("007", source="A survey", recruitment=recruitment)
    entry = {"rule": STEADY, "minimum_size": 35, "discard_survival": 0.2, **GEAR}
    folder = shop.fishery(
        stocks={"007": entry},
        fleets={"Fleet": {"mesh": 100}},
        baseline=FREE,
        measures={"=1": {"mesh": {"size": 120}}, "NA": {"stop": "first"}},
        scenarios={"1": {"recruitment.scale": 0.5}},
    )
    (folder / "notes.md").write_text("# Robustness\n\nWe doubt it.\n\n# Basis\n\nWe chose it.\n")
    results = catchrule.run(folder)
    results.write(tmp_path / "stored")
    before = manuscript(FisheryReport(results))
    shutil.rmtree(shop.root)
    assert manuscript(FisheryReport(Results.read(tmp_path / "stored"))) == before
    said = one_line(before)
    assert_says(said, "| at equilibrium |", "| times 0.5 from year 3 |", "survive | 20%")
    assert_says(said, "| Data | A survey |", "The mesh is 120 mm")
    places = [said.index(p) for p in ("# Robustness", "We doubt it.", "# Fleets", "We chose it.")]
    assert places == sorted(places)


@pytest.mark.parametrize(
    ("blim", "measures", "words"),
    [
        (500, {}, ["It is the baseline. It alone is precautionary for every stock"]),
        (500, CUT, ["Of the 2 measures that are precautionary for every stock, it lands most"]),
        (4000, CUT, ["It is “Cut”", "fails for cod (risk 100%)", "cuts landings by 71%"]),
        (1e6, CUT, ["No measure is precautionary for every stock", "The least bad is “Cut”"]),
        (4000, CLOSE, ["is met without fishing", "The only one that fishes is the baseline"]),
    ],
)
@pytest.mark.slow
def test_the_report_holds_for_awkward_results(shop, blim, measures, words):
    shop.stock(reference_points={"blim": blim})
    said = words_of(shop.fishery(baseline=FREE, measures=measures))
    assert_says(said, "# Fleets", *words)
    assert "nan" not in said.split()
    absent = ("rofit", "Made-up", "Apparent", "scenario", "left out -->", "first 12")
    assert [part for part in absent if part in said] == []


def test_fleets_that_ignore_a_tac_of_nothing_can_be_the_best_choice(shop):
    shop.stock()
    stocks = {"cod": {"rule": {"rule": "constant_f", "f": 0}}}
    measures = {"Keep on": FREE}
    said = words_of(shop.fishery(stocks=stocks, measures=measures))
    assert "It is “Keep on”" in said


@pytest.mark.parametrize(
    ("scale", "words"),
    [
        (0.9, ["It is the baseline.", "precautionary for every stock in every scenario"]),
        (
            0.4,
            [
                "It is “Cut”.",
                "On the base case alone the choice would be the baseline",
                "its risk is 100% for cod in the scenario “Poor”.",
            ],
        ),
        (0.01, ["No measure is precautionary for every stock in every scenario"]),
    ],
)
@pytest.mark.slow
def test_the_advice_says_whether_the_best_measure_always_passes(shop, scale, words):
    shop.stock(reference_points={"blim": 1500})
    measures = {"Cut": {"effort": {"Fleet": 0.1}}}
    scenarios = {"Poor": {"recruitment.scale": scale}}
    assert_says(
        words_of(shop.fishery(baseline=FREE, measures=measures, scenarios=scenarios)), *words
    )


def test_robustness_has_the_worst_stock_and_the_landings_of_every_scenario(shop):
    shop.stock("cod"), shop.stock("ling")
    scenarios = {f"S{n}": {"stocks.ling.recruitment.scale": 1 / n**3} for n in range(2, 6)}
    results = catchrule.run(
        shop.fishery(stocks=["cod", "ling"], baseline=FREE, scenarios=scenarios)
    )
    landed = results.performance.query("horizon == 'long' and statistic == 'mean_landings'")
    base, last = (
        float(f"{v:.3g}") for v in landed.groupby("scenario")["value"].sum()[["base", "S5"]]
    )
    assert_says(
        one_line(manuscript(FisheryReport(results))),
        "under 4 alternative scenarios",
        "| S2 | For ling: Recruitment is multiplied by 0.125. |",
        "| Measure | Base case | “S2” | “S3” | “S4” |",
        f"| Passes (0%), {base:.0f} t | Fails (100%), {last:.0f} t |",
    )


def test_a_warning_is_shown_without_this_machines_paths(shop):
    stock = shop.stock()
    fishery = load_fishery(shop.fishery())
    fishery.warnings.warn("input", f"{stock / 'ages.csv'}: odd.")
    assert describe(fishery).warnings[-1] == "ages.csv: odd."
    said = words_of(shop.fishery(made_up="All of it.", scenarios={"Idle": {"index.cv": 0.2}}))
    assert said.count("All of it.") == 1 and re.search(r"\| Warnings? \|", said)


def test_results_that_cannot_make_the_report_are_refused(shared):
    for results in (catchrule.check(EXAMPLE), catchrule.check("celtic-sea-cod")):
        with pytest.raises(InputError, match="not those of a simulated fishery"):
            FisheryReport(results)
    with pytest.raises(InputError, match="earlier release"):
        FisheryReport(Results.read(shared / "released" / "8a606ce" / "stored" / EXAMPLE))


def lines(axes, label):
    return [line for line in axes.lines if line.get_label() == label]


def test_the_decision_comes_first_and_in_plain_words(example):
    said = one_line(manuscript(FisheryReport(example)))
    first, annex = said.split("# Annex")
    assert "| Measure | Verdict | Highest risk | Overall landings (t) |" in first
    terms = first[: first.index("| Measure |")]
    assert_says(terms, "biomass (SSB)", "catches (TACs)", "mortality (F)", "(Blim)", "(Btrigger)")
    assert not re.search(r"Fbar|VPA|\w_\w|recruitment\.scale", first)
    assert_says(annex, "recruitment.scale", "tbl-fleet-", "fig-kobe", "fig-replicates")


def test_fans_run_on_from_each_stocks_own_history_under_the_leading_measure(example):
    [drawing] = FisheryReport(example).fan_figure()
    leading = example.record["choice"]["least_bad"]
    assert leading != "Baseline"
    paths = example.trajectories.query("scenario == 'base'")
    medians = paths.set_index(["stock", "quantity", "candidate"])["q50"].sort_index()
    for stock, row in zip(
        ("cod", "haddock", "whiting"), np.split(np.array(drawing.axes), 3), strict=True
    ):
        history = catchrule.check(f"north-sea-{stock}").history.set_index("year").loc[2001:2020]
        for axes, quantity in zip(row, ("ssb", "catch", "fbar"), strict=True):
            [past], [baseline] = lines(axes, "Past"), lines(axes, "Median, baseline")
            assert list(past.get_xdata()) == list(range(2001, 2022))
            assert list(past.get_ydata()[:-1]) == list(history[quantity])
            assert list(axes.lines[0].get_ydata()) == list(medians[stock, quantity, leading])
            assert list(baseline.get_ydata()) == list(medians[stock, quantity, "Baseline"])


def test_a_tac_of_landings_is_held_against_past_landings():
    landed = {"stocks.cod.settings": {"simulation.yield_basis": "landings"}, "measures": None}
    results = catchrule.run("north-sea-fleets", SMALL | landed)
    last = results.history.query("year == 2020").set_index("stock")["catch"]
    assert dict(last) == {"cod": 19371.9, "haddock": 39131.9, "whiting": 35119.2}
    assert "For cod the TAC counts only landings" in one_line(shown(FisheryReport(results).advice))


def test_the_chances_agree_with_the_other_tables(example):
    keys = ["stock", "scenario", "candidate"]
    of_all = example.risk_by_replicates.groupby(keys)["risk"].last()
    assert dict(of_all) == pytest.approx(dict(example.decision.set_index(keys)["risk"]))
    # At present effort cod's F of 0.52 is above its Fmsy of 0.28, and whiting's 0.21 below 0.37.
    baseline = example.kobe.query("candidate == 'Baseline'").groupby("stock")["above_fmsy"].mean()
    assert (baseline["cod"], baseline["whiting"]) == (1, 0)


def test_the_advice_says_when_a_tac_would_not_be_caught(shop):
    shop.stock("cod"), shop.stock("ling")
    rules = {"cod": 0.02, "ling": 0.2}
    stocks = {name: {"rule": {"rule": "constant_f", "f": f}} for name, f in rules.items()}
    report = FisheryReport(catchrule.run(shop.fishery(stocks=stocks, baseline={"stop": "first"})))
    said = one_line(report.headline())
    [share] = re.findall(r"differ from the TAC: about [\d.]+ t of ling \((\d+)% of its TAC\)", said)
    assert 10 <= int(share) <= 12  # a tenth of the F takes a little over a tenth of the catch
    assert "their quota of cod runs out" in said
    assert "| Fleet | cod (100%) | cod (100%) |" in one_line(shown(report.quotas))
    alike = shop.fishery(stocks=dict.fromkeys(rules, stocks["ling"]), baseline={"stop": "first"})
    assert "would differ" not in FisheryReport(catchrule.run(alike)).headline()


def test_an_ssb_beyond_the_record_is_told_of(example):
    history = example.history.assign(ssb=example.history["ssb"] * 100)
    larger = Results(example.tables | {"history": history}, example.record)
    assert "times for haddock" in FisheryReport(example).against_the_record()
    assert "highest on record" not in FisheryReport(larger).against_the_record()


def test_results_stored_without_the_newer_tables_still_make_a_report(example):
    newer = ("history", "kobe", "risk_by_replicates")
    tables = {name: table for name, table in example.tables.items() if name not in newer}
    tables["stocks"] = tables["stocks"].drop(columns="tac_counts")
    words = manuscript(FisheryReport(Results(tables, example.record)))
    assert "fig-fans" in words and "tbl-state" in words
    assert not re.search("Kobe|against Fmsy|enough replicates|the record|Real catch", words)


def test_a_mistake_in_the_notebook_is_named(example):
    names = FisheryReport(example)._names
    with pytest.raises(CatchruleError, match="Did you mean 'replicates'"):
        fill("`{python} simulation.replicate`", names)
    with pytest.raises(CatchruleError, match="Did you mean 'fleets'"):
        fill("`{python} len(fleet)`", names)


def test_the_processes_name_together_the_stocks_that_are_alike(example):
    said = one_line(shown(FisheryReport(example).basis))
    assert_says(said, "| Start | as assessed |", "cod–haddock: 0.3;")
    assert_says(said, "cod: 0.2%; haddock and whiting: 0.3%", "cod: migration by set shares")
    assert "Overshoot" not in said


def test_stored_results_are_published_in_place(shop, tmp_path):
    shop.stock()
    site = tmp_path / "_site"
    catchrule.run(shop.fishery(name="Our fishery", baseline=FREE, measures=CUT), out=site)
    shutil.rmtree(shop.root)
    tables = {path: path.read_bytes() for path in site.glob("fishery/tables/*")}
    folder = catchrule.report(site / "fishery", out=site, to=["html"], engine="embedded")
    page = " ".join((folder / "index.html").read_text(encoding="utf-8").split())
    assert_says(page, "Our fishery", "0.25 for Fleet", 'id="tbl-stock-cod"', "cod (Blim 500")
    assert {path: path.read_bytes() for path in site.glob("fishery/tables/*")} == tables != {}


@pytest.mark.slow
def test_the_examples_first_page_says_what_is_made_up(tmp_path):
    name = "<b>*Wide*</b> | $x$ @fig-none"
    changes = SMALL | {"measures": {name: {"stop": "last"}}}
    folder = catchrule.report(EXAMPLE, overrides=changes, out=tmp_path, engine="embedded", jobs=1)
    first = " ".join(PdfReader(folder / "report.pdf").pages[0].extract_text().split())
    assert "Made-up figures" in first and "invented for this example" in first
    assert "Table 1" in first and "Not precautionary" in first
    page = (folder / "index.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;*Wide*&lt;/b&gt;" in page and "<b>*Wide" not in page
