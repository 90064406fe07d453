"""The North Sea figures of docs/predation.md, from WGSAM's key runs."""

from functools import cache
from pathlib import Path

import pandas as pd
import pytest

import catchrule
from manual import assert_stated, row

pytestmark = pytest.mark.slow

PAGE = "predation.md"
WGSAM = Path(__file__).resolve().parents[3] / "wg_WGSAM"
FIRST_STOCK = 16  # SMS numbers the other predators first
OTHER_PREY = ["Cod", "Whiting", "Haddock", "Herring", "N sandeel", "S sandeel", "Sprat"]


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    if not WGSAM.is_dir():
        pytest.skip("needs a clone of ices-eg/wg_WGSAM beside this one")

    @cache
    def key_run(year):
        folder = tmp_path_factory.mktemp("north-sea") / str(year)
        return catchrule.import_stock(WGSAM / f"NorthSeaKeyRun_{year}", folder)[0]

    return key_run


@pytest.mark.parametrize("year", [2014, 2017, 2020, 2023])
def test_each_key_run_settles(imported, year):
    notes = imported(year).notes
    [rounds] = (note.removeprefix("MSVPA ") for note in notes if note.startswith("MSVPA settles"))
    assert_stated(PAGE, f"species, each {rounds.replace('settles', 'settle')}")
    assert any("Mackerel has no stomach data" in note for note in notes) == (year >= 2020)


def test_msvpa_against_sms(imported):
    found = catchrule.assess(imported(2020).folder)
    sms = pd.read_csv(WGSAM / "NorthSeaKeyRun_2020/summary_table_raw.out", sep=r"\s+")
    names = dict(enumerate(found.history["stock"].unique(), FIRST_STOCK))
    sms = sms.assign(stock=sms["Species.n"].map(names), year=sms["Year"])
    eaten = found.eaten.groupby(["prey", "year"])["tonnes"].sum()
    both = found.history.merge(sms).join(eaten, on=["stock", "year"]).groupby("stock")
    means = both[["ssb", "SSB", "tonnes", "Eaten"]].mean()
    ssb, prey = means["ssb"] / means["SSB"], means[means["Eaten"] > 0]
    tonnes = prey["tonnes"] / prey["Eaten"]
    alike = both.apply(lambda stock: stock["ssb"].corr(stock["SSB"])).sort_values()
    assert alike.index[0] == "N sandeel"
    assert_stated(
        PAGE,
        f"the {len(ssb)} stocks' mean SSB is {ssb.min():.2f} to {ssb.max():.2f} times SMS's",
        f"is {alike.iloc[1]:.2f} or more, but for northern sandeel's {alike.iloc[0]:.2f}",
        f"Tonnes eaten are {tonnes.min():.2f} to {tonnes.max():.2f} times SMS's",
    )


@pytest.mark.parametrize(
    ("case", "changes"),
    [
        ("as imported", {}),
        (
            "with recruitment that does not fall with SSB",
            {"settings.recruitment.model": "constant", "settings.recruitment.b": None},
        ),
    ],
)
def test_prey_that_is_eaten_out(imported, case, changes):
    measure = {"Present F": {"rule": {"rule": "constant_f", "f": "status_quo"}}}
    changes = changes | {"simulation.replicates": 40, "measures": measure, "scenarios": {}}
    found = catchrule.run(imported(2020).folder, changes, jobs=1, replicate_tables=True)
    lowest = found.history.groupby("stock")["ssb"].min()

    def lost(replicates):
        last = replicates.query("candidate == 'Present F' and year == year.max()")
        stock = last["stock"].astype(str)
        return (last["ssb"] < stock.map(lowest) / 10).groupby(stock).sum()

    counts = lost(found.replicates)
    passages = [row(case, counts["Nor pout"], counts[OTHER_PREY].max())]
    if case == "as imported":
        fixed = lost(found.replicates_fixed_m)["Nor pout"]
        passages.append(f"With M held fixed, {fixed} of pout's do.")
    assert_stated(PAGE, *passages)
