"""Print each speed figure beside its target. Run with `make bench`, or name some cases.

Times are CPU time on one core with kernels compiled and statistics included, from a few runs.
The unit u is the time per element of numpy.exp on 8,000 doubles, taken in the same run.
"""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import nbformat
import numpy as np
import psutil

from catchrule.conditioning.community import load_community
from catchrule.conditioning.load import load_stock
from catchrule.evaluation.batch import summaries
from catchrule.evaluation.community import summariser
from catchrule.evaluation.scan import scan
from catchrule.evaluation.summaries import Summary
from catchrule.evaluation.workers import Workers
from catchrule.importing.importer import import_stock
from catchrule.inputs.stock_settings import Scan
from catchrule.studies import multi_annual_tacs
from catchrule.studies.design import configure

PLAICE = Path(__file__).resolve().parents[2] / "shared" / "data" / "flstock-flr"
SAM_COD = PLAICE.parents[1] / "reference" / "sam" / "cod-ns-2015"
ONE_CORE = Workers(jobs=1, cache=False)
TEN_AGES = "benchmarks/stock"


def best(work, runs=3, clock=time.process_time):
    def once():
        start = clock()
        work()
        return clock() - start

    return min(once() for _ in range(runs))


def yardstick():
    values, out = np.linspace(-3, 3, 8000), np.empty(8000)
    return best(lambda: [np.exp(values, out) for _ in range(20_000)], runs=1) / 20_000 / 8000


def simulating(stock, workers=ONE_CORE):
    rules = [candidate.rule for candidate in stock.candidates if not candidate.unfished]
    size = len(rules) * stock.settings.simulation.replicates * stock.settings.simulation.years
    return partial(summaries, [stock.model], rules, Summary(stock.criteria), workers), size


def in_units(work, size, runs=5):
    """A shared machine's speed drifts, so each run is set against the yardsticks on either side."""
    work()
    units, seconds = [yardstick()], []
    for _ in range(runs):
        seconds.append(best(work, runs=1))
        units.append(yardstick())
    return np.median(seconds / np.convolve(units, [0.5, 0.5], "valid")) / size


def ices():
    """ICES rule; 10 ages, 20 × 10,000 × 30"""
    return in_units(*simulating(load_stock(TEN_AGES))), "≤ 330", "u per replicate-year"


def default_model():
    """The importer's default model of plaice, with the same work"""
    if not PLAICE.is_dir():
        return np.nan, "≤ 1.5", "needs ../shared"
    rule = {"rule": "ices", "ftarget": [0.15, 0.2, 0.25, 0.3, 0.35]}
    rule |= {"btrigger": [300_000, 400_000, 500_000, 600_000]}
    with tempfile.TemporaryDirectory() as folder:
        import_stock(PLAICE / "ple4.RData", folder)
        stock = load_stock(folder, {"simulation.replicates": 10_000, "rules": [rule]})
    first = in_units(*simulating(load_stock(TEN_AGES)), 3)
    return in_units(*simulating(stock), 3) / first, "≤ 1.5", "times the first row"


def f_scan():
    """Stochastic F scan; 10 ages, 41 × 1,000 × 200"""
    stock = load_stock(TEN_AGES)
    work = partial(scan, stock.model, Scan(), stock.criteria.blim, ONE_CORE)
    return in_units(work, 41 * 1000 * 200), "≤ 100", "u per replicate-year"


def multi_annual():
    """The multi-annual study's grid"""
    stock = configure(multi_annual_tacs.STOCK, multi_annual_tacs.SETTINGS, None)
    rules = len(multi_annual_tacs.INTERVALS) * len(multi_annual_tacs.THETAS)
    size = rules * stock.model.simulation.replicates * stock.model.simulation.years
    work = partial(multi_annual_tacs.simulate_grid, stock, ONE_CORE)
    return in_units(work, size, 3), "≤ 700", "u per replicate-year"


def xsa():
    """XSA in the loop on plaice; 1,000 × 20"""
    if not PLAICE.is_dir():
        return np.nan, "≤ 400,000", "needs ../shared"
    working_group = {"model": "xsa", "q_plateau_age": 6, "power_model_age": 1}
    working_group |= {"f_shrinkage": {"se": 2.0}, "taper": {"years": 20, "power": 3}}
    changes = {"assessment": working_group, "simulation.years": 20, "rules": [{"rule": "ices"}]}
    with tempfile.TemporaryDirectory() as folder:
        import_stock(PLAICE / "ple4.RData", folder, indices=PLAICE / "ple4.indices.RData")
        stock = load_stock(folder, changes)
    return in_units(*simulating(stock), 3), "≤ 400,000", "u per fit"


def sam_refit():
    """SAM refitted on cod-ns-2015; 200 × 20"""
    if not SAM_COD.is_dir():
        return np.nan, "≤ 2,500,000", "needs ../shared"
    import sam

    return in_units(*sam.refits(SAM_COD, 200, 20), 3), "≤ 2,500,000", "u per fit"


def sam_cold():
    """SAM from cold on cod-ns-2015, with standard errors"""
    if not SAM_COD.is_dir():
        return np.nan, "≤ 930", "needs ../shared"
    import sam

    return in_units(sam.cold_fit(SAM_COD), 1e6), "≤ 930", "million u, a tenth of SAM's"


def fishery():
    """3 stocks × 6 fleets × 3 areas × 1,000 × 20"""
    import mixed

    return in_units(*mixed.case()), "≤ 13,000", "u per replicate-year"


def predation():
    """The Baltic with predation; 1,000 × 20"""
    community = load_community("baltic-sea", {"simulation.years": 20})
    work = partial(
        summaries, [community.model], [community.plans["Baseline"]], summariser(community), ONE_CORE
    )
    return in_units(work, 1000 * 20), "≤ 30,000", "u per replicate-year"


def command(*words, **options):
    subprocess.run(
        [sys.executable, "-m", *map(str, words)], check=True, capture_output=True, **options
    )


def childrens_time():
    """CPU time, where the system tells it, and otherwise the clock's."""
    return sum(os.times()[2:4]) if os.name == "posix" else time.perf_counter()


def median_ratio(first, second, clock, runs=7):
    """A shared machine's speed drifts, so the two take turns. Their first turn is not counted."""
    seconds = partial(best, runs=1, clock=clock)
    return np.median([seconds(first) / seconds(second) for _ in range(runs + 1)][1:])


def against_papermill(folder, *options, before=lambda: None):
    # Pip gave the libraries their bytecode, but gives none to an editable install.
    compileall.compile_dir("analysis", quiet=1)
    bare = Path(folder, "bare.ipynb")
    cells = [nbformat.v4.new_code_cell("import pandas, seaborn")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), bare)
    papermill = partial(command, "papermill", bare, bare, "-k", "python3", "-l", "python")

    def ours():
        before()
        words = ("report", *options, "--out", folder, "--engine", "embedded", "--jobs", 1)
        command("catchrule", *words, env=os.environ | {"CATCHRULE_CACHE": f"{folder}/.cache"})

    return median_ratio(ours, papermill, childrens_time)


def report():
    """North Sea cod to HTML and PDF, without the cache"""
    with tempfile.TemporaryDirectory() as folder:
        ratio = against_papermill(folder, "north-sea-cod", "--no-cache")
    return ratio, "≤ 4", "times a bare papermill run"


def cached_report():
    """The same from the cache, after an edit of notes.md"""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as stocks:
        stock = shutil.copytree("stocks/north-sea-cod", Path(stocks, "cod"))
        edit = lambda: (stock / "notes.md").write_text(f"Edited at {time.time()}.")  # noqa: E731
        ratio = against_papermill(folder, stock, before=edit)  # the first run fills the cache
    return ratio, "≤ 1.5", "times a bare papermill run"


def two_cores():
    """The first case on two cores against one"""
    stock = load_stock(TEN_AGES)
    one, two = (simulating(stock, Workers(jobs, cache=False))[0] for jobs in (1, 2))
    gain = partial(median_ratio, clock=time.perf_counter)
    bare = gain(*(partial(side_by_side, jobs) for jobs in (1, 2)))
    return gain(one, two), "≥ 1.7", f"times as fast, workers started; numpy.exp gains {bare:.2f}"


def side_by_side(jobs):
    list(Workers(jobs).run([lambda: [yardstick() for _ in range(4)]] * 2, heavy=True))


def compilation():
    """Compiling the kernels of a shortcut run and of XSA"""
    words = ("catchrule", "run", "celtic-sea-cod", "--no-cache", "--jobs", 1, "-p", "scan", "null")
    words += ("-p", "simulation.replicates", 2, "-p", "assessment.model", "xsa")
    with tempfile.TemporaryDirectory() as folder:
        run = partial(command, *words, cwd=folder, env=os.environ | {"NUMBA_CACHE_DIR": folder})
        return best(run, 1, childrens_time) - best(run, 1, childrens_time), "≤ 20", "s"


def memory():
    """A report on 500 × 10,000 × 30, on all cores"""
    grid = {"ftarget": np.linspace(0.1, 0.6, 25), "btrigger": np.linspace(1e5, 6e5, 20)}
    rules = [{"rule": "ices"} | {name: values.tolist() for name, values in grid.items()}]
    with tempfile.TemporaryDirectory() as folder:
        words = [
            "catchrule",
            "report",
            TEN_AGES,
            "--no-cache",
            "--out",
            folder,
            "-p",
            "rules",
            rules,
        ]
        run, peak = (
            psutil.Popen([sys.executable, "-m", *map(str, words)], stdout=subprocess.DEVNULL),
            0,
        )
        while run.poll() is None:
            peak = max(peak, resident(run))
            time.sleep(0.05)
    return peak / 1e9 if run.returncode == 0 else np.nan, "≤ 1.5", "GB in all processes"


def resident(process):
    try:
        return sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
    except psutil.Error:
        return 0


def scaling():
    """Ten times the replicates, years or candidates: the worst"""

    def seconds(replicates=2000, years=30, candidates=10):
        rule = {"rule": "ices", "ftarget": np.linspace(0.1, 0.3, candidates).tolist()}
        changes = {"simulation.replicates": replicates, "simulation.years": years, "rules": [rule]}
        return best(simulating(load_stock(TEN_AGES, changes))[0])

    larger = (seconds(replicates=20_000), seconds(years=300), seconds(candidates=100))
    return max(larger) / seconds(), "≈ 10", "times the time"


CASES = (ices, f_scan, multi_annual, xsa, fishery, report, two_cores, compilation, memory, scaling)
CASES += (default_model, sam_refit, sam_cold, predation, cached_report)

if __name__ == "__main__":
    os.chdir(Path(__file__).resolve().parents[1])
    print(f"u = {1e9 * yardstick():.2f} ns")
    for case in CASES:
        if case.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            figure, target, unit = case()
            shown = f"{figure:,.0f}" if figure >= 50 else f"{figure:.2f}"
            print(f"{case.__doc__:<58}{shown:>9}  target {target:<10} {unit}", flush=True)
