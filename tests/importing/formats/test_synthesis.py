"""Stock Synthesis reports: real ones against their own figures, and a made-up seasonal one."""

import gzip

import numpy as np
import pandas as pd
import pytest

import catchrule
from catchrule.conditioning.load import load_stock
from catchrule.errors import InputError
from catchrule.importing.formats.own_curve import SCENARIO, matching_curve
from catchrule.importing.formats.synthesis import reader
from catchrule.inputs.history import summarise

AGES = "0 1 2 3"
M = 0.15  # in each half year


def made_up_report(eggs=1.0):
    """Two sexes and half years. Spawning is on 1 April, recruits come in July, and age 1 is
    discarded. Returns the text, and the SSB, catch, landings and recruits by year."""
    lines = {name: [] for name in ("series", "factors", "fish", "dead", "kept", "weights")}
    truth = {}
    fish = np.array([[0.0, 500, 300, 200]] * 2)
    for year in range(2001, 2013):
        era = "TIME" if year < 2011 else "FORE"
        own = truth[year] = {"catch": 0, "landings": 0, "recruitment": 1500 + 150 * (year % 5)}
        for season in (1, 2):
            fish[:, 0] = own["recruitment"] / 2 * (season == 2)
            weight = np.outer([1, 0.8], [0.1, 0.5, 1, 2]) * (1 + season / 10)
            f = np.outer([1, 1.3], [0.1, 0.5, 1, 1]) * (0.1 + year % 3 / 20) * season
            dead = fish * f / (f + M) * (1 - np.exp(-f - M))
            kept = dead * [1, 0, 1, 1]
            fecundity = eggs * weight[0] * [0, 0.3, 0.8, 1]
            if season == 1:
                own["ssb"] = fish[0] * np.exp(-(f[0] + M) / 2) @ fecundity
                lines["factors"].append(("Fecund NA", year, "1 1 1 x", *fecundity))
            totals = [(dead * weight).sum(), (kept * weight).sum(), dead.sum(), kept.sum()]
            own["catch"] += totals[0]
            own["landings"] += totals[1]
            lines["series"].append(
                (1, year, era, season, own["ssb"] if season == 1 else "_", *totals)
            )
            for sex in (0, 1):
                place = (1, sex + 1, sex + 1, year, season)
                lines["fish"].append((*place, "B", era, *fish[sex]))
                lines["fish"].append((*place, "M", era, *fish[sex] * np.exp(-(f[sex] + M) / 2)))
                lines["dead"].append((1, *place, era, *dead[sex]))
                lines["kept"].append((1, *place, "ret", era, *kept[sex]))
                if year == 2001:
                    lines["weights"].append((sex + 1, year, season, *weight[sex]))
                    lines["factors"].append(
                        ("bodywt 1", year, season, *place[1:3], "x", *weight[sex])
                    )
            fish = fish * np.exp(-f - M)
        fish = np.column_stack([[0, 0], fish[:, :2], fish[:, 2:].sum(axis=1)])
    rows = {key: "\n".join(" ".join(map(str, row)) for row in own) for key, own in lines.items()}
    derived = "\n".join(f"Recr_{year} {own['recruitment']} 1" for year, own in truth.items())
    curve = "\n".join(f"0 {s * eggs} {2000 * s / (100 + s)}" for s in (50, 200, 900))
    text = f"""#V3.30.20.00
DEFINITIONS
Season_Durations: 0.5 0.5
Spawn_month: 4
9 SR_sigmaR 0.4 _
F_report_basis: _abs_F;_with_F=Z-M;_for_ages_unweighted_2_3
{derived}

TIME_SERIES
Area Yr Era Seas SpawnBio dead(B):_1 retain(B):_1 dead(N):_1 retain(N):_1
{rows["series"]}

SPAWN_RECR_CURVE
SSB/SSB_virgin SSB Recruitment
{curve}

AGE_SELEX
Factor Fleet Yr Seas Sex Morph Label {AGES}
{rows["factors"]}

NUMBERS_AT_AGE
Area Sex Morph Yr Seas Beg/Mid Era {AGES}
{rows["fish"]}

CATCH_AT_AGE
Fleet Area Sex Morph Yr Seas Era {AGES}
{rows["dead"]}

DISCARD_AT_AGE
Fleet Area Sex Morph Yr Seas Type Era {AGES}
{rows["kept"]}

MEAN_BODY_WT(Begin)
Morph Yr Seas {AGES}
{rows["weights"]}

MEAN_SIZE_TIMESERIES
"""
    return text, pd.DataFrame(truth).T.loc[:2010]


@pytest.mark.parametrize("eggs", [1.0, 3e6])
def test_a_seasonal_run_keeps_its_ssb_catch_recruits_and_curve(tmp_path, eggs):
    text, truth = made_up_report(eggs)
    (tmp_path / "Report.sso.gz").write_bytes(gzip.compress(text.encode()))
    catchrule.import_stock(tmp_path / "Report.sso.gz", tmp_path / "out")
    stock = load_stock(tmp_path / "out")
    pd.testing.assert_frame_equal(stock.history[truth.columns], truth, check_names=False)
    at_age = stock.data.at_age.loc[2005]
    assert at_age["natural_mortality"].tolist() == pytest.approx([M, 2 * M, 2 * M, 2 * M])
    assert at_age["m_before_spawning"][3] == pytest.approx(0.25)
    assert at_age["landings_numbers"][1] == 0
    curve = stock.settings.scenarios[SCENARIO]
    assert (curve["recruitment.a"], curve["recruitment.b"]) == pytest.approx((2000, 100 * eggs))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text[: text.index("\nMEAN_SIZE") - 9], "no whole MEAN_BODY_WT"),
        (lambda text: text.replace("NUMBERS_AT_AGE", ""), "detailed output"),
        (lambda text: text.replace(" 500.0 ", " nan ", 1), r"line \d+: 'nan' is no number"),
        (lambda text: text.replace(" 500.0 ", " ", 1), r"line \d+: 10 values stand under 11"),
        (lambda text: text.replace("2004 1 M", "2004 1 X"), "NUMBERS_AT_AGE for 2004"),
        (lambda text: text.replace(" 200", " 10"), "no calendar years"),
    ],
)
def test_a_faulty_report_is_refused_with_its_cause(tmp_path, spoil, words):
    (tmp_path / "Report.sso").write_text(spoil(made_up_report()[0]))
    with pytest.raises(InputError, match=words):
        reader.read(tmp_path / "Report.sso")


@pytest.mark.parametrize(
    ("name", "last"), [("ss3-her-3031", 2018), ("ss3-hke-gsa6", 2021), ("ss3-simple", 2022)]
)
def test_real_runs_give_their_own_series_without_the_forecast(shared, name, last):
    stock = reader.read(shared / "data" / name / "Report.sso.gz")
    assert "ssb-rescaled" not in [note.code for note in stock.notes]
    assert not any("of the spawning output" in note.text for note in stock.notes)
    ours = summarise(stock.at_age, stock.fbar_ages)
    theirs = pd.read_csv(shared / "data" / name / "expected.csv", index_col="year").loc[:last]
    assert ours.index[-1] == last
    np.testing.assert_allclose(ours[["ssb", "recruitment"]], theirs[["ssb", "recruitment"]], 1e-4)
    np.testing.assert_allclose(ours["catch"], stock.yearly["catch"], 1e-4)
    if name == "ss3-her-3031":
        np.testing.assert_allclose(ours["fbar"], theirs["f"], 1e-4)
        assert stock.reference_points == {"fmsy": 0.664874}
    else:
        assert "fbar" not in stock.yearly and not stock.reference_points


@pytest.mark.parametrize("fbar", [None, "2-5"])
@pytest.mark.slow
def test_a_converted_fmsy_gives_the_runs_own_msy(shared, tmp_path, fbar):
    """The run's F is apical. Its benchmarks hold for any Fbar ages."""
    catchrule.import_stock(shared / "data/ss3-simple", tmp_path, fbar=fbar)
    settings = load_stock(tmp_path).settings
    steady = load_stock(tmp_path, settings.scenarios[SCENARIO]).model.equilibrium
    at_fmsy = steady.at(settings.reference_points.fmsy)
    ours = steady.unfished_ssb, at_fmsy.ssb[0], at_fmsy.catch[0]
    assert ours == pytest.approx((54773.8, 13787.7, 4962.01), rel=0.005)


def test_curves_are_told_by_their_shape():
    ssb = np.linspace(10, 1000, 50)
    ricker = {"model": "ricker", "a": 3, "b": 0.002}
    assert matching_curve(ssb, 3 * ssb * np.exp(-0.002 * ssb)) == pytest.approx(ricker)
    bent = {"model": "segmented", "a": 3, "b": 400}
    assert matching_curve(ssb, 3 * np.minimum(ssb, 400)) == pytest.approx(bent)
    assert matching_curve(ssb, ssb**3 / (300**3 + ssb**3)) is None
