import shlex

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import f_oneway

import catchrule
from catchrule.cli import main
from catchrule.present.logbooks.power import PowerReport
from catchrule.present.provenance import command
from present.made_up import plain
from present.notebooks import assert_literate

COD = {"catch": "cod", "effort": "days"}
MODELS = {
    "report": {},
    "power": {"factors": "fleet,area,year,quarter", "covariates": "kw"},
    "free_effort": {"free_effort": True},
    "gamma": {"errors": "gamma"},
    "quasi_poisson": {"errors": "quasi-poisson"},
}


def assert_matches(results, expected):
    """The reference writes terms as R and patsy do."""
    expected = expected.set_index("term")
    table = results.fishing_power.query("se > 0")
    names = (table["term"] + "=" + table["level"]).str.replace(
        r"ln (\w+)=", r"np.log(\1)", regex=True
    )
    names = list(names.replace("intercept=", "Intercept"))
    assert {*names, "n", "dispersion"} == set(expected.index)
    assert_allclose(table[["estimate", "se"]], expected.loc[names, ["estimate", "se"]], atol=1e-5)
    ours = [len(results.residuals), results.record["dispersion"]]
    assert_allclose(ours, expected["estimate"][["n", "dispersion"]], rtol=0, atol=1e-5)


@pytest.mark.parametrize("model", MODELS)
def test_north_sea_cod(shared, model):
    folder = shared / "data" / "north-sea-fishing-power"
    results = catchrule.fishing_power(folder / "records.csv", **COD, **MODELS[model])
    assert_matches(results, pd.read_csv(folder / "reference.csv").query("model == @model"))
    if model in ("power", "quasi_poisson"):
        assert_literate(PowerReport(results))
    if model == "report":
        effort = results.standard_effort.groupby("year")[["nominal", "standard"]].sum()
        assert_allclose(
            effort, pd.read_csv(folder / "reference-effort.csv", index_col=0), atol=0.01
        )
        assert "282 of 2,575 rows" in results.warnings[0]
        totals = pd.read_csv(folder / "records.csv").groupby("fleet")[["cod", "days"]].sum()
        rates = totals["cod"] / totals["days"]
        strongest = PowerReport(results).power_table().report["markdown"].splitlines()[2]
        assert f"| {rates['Dseine_TR1 24-40'] / rates['otter_TR1 24-40']:.2f} |" in plain(strongest)


def test_redfish_hauls(shared):
    folder = shared / "data" / "norway-redfish-hauls"
    results = catchrule.fishing_power(
        folder / "hauls.csv.gz", catch="kg", effort="minutes", factors="vessel,area,year,quarter"
    )
    assert_matches(results, pd.read_csv(folder / "reference.csv"))


@pytest.fixture
def records():
    random = np.random.default_rng(1)
    levels = [["007", "=Seine", "Trawl"], ["4a", "4b"], [2019, 2020], ["DK", "UK"], [1, 2, 3]]
    names = ["fleet", "area", "year", "country", "quarter"]
    table = pd.MultiIndex.from_product(levels, names=names).to_frame(index=False)
    power = table["fleet"].map({"007": 1, "=Seine": 0.5, "Trawl": 4})
    table["days"] = random.integers(1, 30, len(table))
    noise = random.lognormal(0, 0.02, len(table))
    return table.assign(cod=table["days"] * power * (1 + (table["area"] == "4b")) * noise)


def fitted(tmp_path, table, **options):
    table.to_csv(tmp_path / "records.csv", index=False)
    return catchrule.fishing_power(tmp_path / "records.csv", **COD | options)


@pytest.mark.parametrize("errors", ["lognormal", "gamma", "quasi-poisson"])
def test_known_powers_are_recovered_and_a_fleet_without_a_catch_has_none(tmp_path, records, errors):
    pots = records[:3].assign(fleet="Pots", cod=0)
    table = pd.concat([records, pots])
    results = fitted(tmp_path, table, errors=errors, reference={"fleet": "Trawl", "year": 2020})
    power = results.fishing_power.set_index("level")["power"].dropna()
    expected = {"007": 0.25, "=Seine": 0.125, "Trawl": 1, "4a": 1, "4b": 2, "2019": 1, "2020": 1}
    assert power.to_dict() == pytest.approx(expected, rel=0.03)
    assert not results.effort.query("fleet == 'Pots'")["effort"].any()
    assert "No usable catch in fleet Pots" in results.warnings[-1]


def test_a_row_that_the_fit_cannot_use_still_counts_in_its_fleets_totals(tmp_path, records):
    records.loc[records["fleet"].eq("Trawl") & records["country"].eq("UK"), "area"] = None
    records.loc[0, "days"] = None
    results = fitted(tmp_path, records)
    totals = records.groupby("fleet")[["cod", "days"]].sum()
    assert_allclose(results.catch.groupby("fleet")["catch"].sum(), totals["cod"])
    assert_allclose(results.standard_effort.groupby("fleet")["nominal"].sum(), totals["days"])
    assert "13 of 72 rows" in results.warnings[0] and len(results.residuals) == 59


def test_the_f_test_is_that_of_an_analysis_of_variance(tmp_path, records):
    trawl = records.query("fleet == 'Trawl' and area == '4a'")
    [test] = fitted(tmp_path, trawl, factors="fleet", finer="quarter").tests.itertuples()
    rates = np.log(trawl["cod"] / trawl["days"]).groupby(trawl["quarter"])
    assert_allclose([test.f, test.p], f_oneway(*(values for _, values in rates)))
    records.loc[(records["fleet"] == "Trawl") & (records["country"] == "UK"), "cod"] *= 2
    tests = fitted(tmp_path, records, finer="country,quarter").tests.set_index("term")
    assert tests["p"]["country"] < 1e-9 and tests["p"]["quarter"] > 0.5
    assert list(tests["df"]) == [2, 1, 1, 3, 6]


def test_fleets_that_share_no_area_are_named(tmp_path, records):
    records.loc[records["fleet"] == "Trawl", "area"] = "7d"
    with pytest.raises(catchrule.InputError, match="of fleet 'Trawl', area '7d' cannot be told"):
        fitted(tmp_path, records)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"catch": "kod"}, "catch: no column 'kod'. Did you mean 'cod'"),
        ({}, {"factors": "fleet,days"}, "'days' is named twice"),
        ({}, {"reference": {"fleet": "Trowl"}}, "Did you mean 'Trawl'"),
        ({}, {"reference": {"country": "DK"}}, "is not one of the factors"),
        ({}, {"errors": "normal"}, "errors"),
        ({}, {"finer": "fleet"}, "splits no fleet"),
        ({"area": ""}, {}, "'area' is empty"),
        ({"cod": 0}, {}, "no row has both"),
        ({"year": 19}, {}, "line 2, column 'year'"),
        ({"kw": 300}, {"covariates": "kw"}, "intercept, ln kw cannot be told apart"),
    ],
)
def test_bad_input_is_refused(tmp_path, records, changes, options, message):
    with pytest.raises(catchrule.InputError, match=message):
        fitted(tmp_path, records.assign(**changes), **options)


@pytest.mark.slow
def test_the_stated_command_publishes_tables_that_fishery_yml_takes(tmp_path, monkeypatch, records):
    monkeypatch.chdir(tmp_path)
    results = fitted(tmp_path, records, reference={"fleet": "=Seine"}, finer="country")
    with pytest.raises(SystemExit, match=r"^0$"):
        main([*shlex.split(command(results.record))[1:], "--out", ".", "--to", "html"])
    assert "Power and abundance" in (tmp_path / "fishing-power/index.html").read_text("utf-8")
    stored = catchrule.Results.read("fishing-power")
    assert_allclose(stored.fishing_power["power"], results.fishing_power["power"])
    tables = "".join(f"{t}: fishing-power/tables/{t}.csv\n" for t in ("catch", "effort"))
    stocks = "stocks: {cod: {folder: north-sea-cod}}\nareas: {4a: 1, 4b: 1}\n"
    (tmp_path / "fishery.yml").write_text(stocks + tables, "utf-8")
    fleets = catchrule.check(tmp_path).catchability.set_index("fleet")
    assert list(fleets.index) == ["007", "=Seine", "Trawl"]
    assert_allclose(fleets["effort"], results.effort.groupby("fleet")["effort"].sum() / 2)
