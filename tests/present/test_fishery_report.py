"""A fishery's report: from results alone, through its notebook or the released methods."""

import shutil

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
    assert_says(released, *paragraphs, "# Robustness", "fig-biomass", "fig-transition")
    assert_says(LABEL.findall(whole), "tbl-stock-cod", "tbl-robustness-1")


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
    assert_says(said, "007: at equilibrium", "007: times 0.5 from year 3", "survive | 007: 20%")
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
        "under 4 scenarios",
        "| S2 | For ling: The multiplier of recruitment is 0.125. |",
        "| Measure | Base case | “S2” | “S3” | “S4” |",
        f"| Passes (0%), {base:.0f} t | Fails (100%), {last:.0f} t |",
    )


def test_a_warning_is_shown_without_this_machines_paths(shop):
    stock = shop.stock()
    fishery = load_fishery(shop.fishery())
    fishery.warnings.warn("input", f"{stock / 'ages.csv'}: odd.")
    assert describe(fishery).warnings[-1] == "ages.csv: odd."
    said = words_of(shop.fishery(made_up="All of it.", scenarios={"Idle": {"index.cv": 0.2}}))
    assert said.count("All of it.") == 1 and "> Warning. " in said


def test_results_that_cannot_make_the_report_are_refused(shared):
    for results in (catchrule.check(EXAMPLE), catchrule.check("celtic-sea-cod")):
        with pytest.raises(InputError, match="not those of a simulated fishery"):
            FisheryReport(results)
    with pytest.raises(InputError, match="earlier release"):
        FisheryReport(Results.read(shared / "released" / "8a606ce" / "stored" / EXAMPLE))


def test_a_mistake_in_the_notebook_is_named(example):
    names = FisheryReport(example)._names
    with pytest.raises(CatchruleError, match="Did you mean 'replicates'"):
        fill("`{python} simulation.replicate`", names)
    with pytest.raises(CatchruleError, match="Did you mean 'fleets'"):
        fill("`{python} len(fleet)`", names)


def test_the_processes_name_together_the_stocks_that_are_alike(example):
    said = one_line(shown(FisheryReport(example).basis))
    assert_says(said, "| Start | cod, haddock and whiting: as assessed |", "cod–haddock: 0.3;")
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
    assert "Table 1" in first and "Risk, cod" in first
    page = (folder / "index.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;*Wide*&lt;/b&gt;" in page and "<b>*Wide" not in page
