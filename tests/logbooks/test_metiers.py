import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import catchrule
from catchrule.logbooks import clusters
from catchrule.present.logbooks.metiers import MetiersReport
from present.notebooks import assert_literate, manuscript

MIXES = np.array([[8, 1, 1, 0.2], [0.5, 8, 2, 0.2], [1, 0.2, 0.2, 9]])
SPECIES = ["cod", "haddock", "whiting", "Nephrops"]


@pytest.fixture(autouse=True)
def few_shuffles(monkeypatch):
    monkeypatch.setattr(clusters, "_MOST_SHUFFLES", 5)


@pytest.fixture(scope="module")
def danish(shared):
    return shared / "data" / "north-sea-metiers"


def trips(count, seed=1):
    """A column for each species, and the métier that each trip was drawn from."""
    random = np.random.default_rng(seed)
    kinds = random.choice(3, count, p=[0.5, 0.3, 0.2])
    weights = random.gamma(20 * MIXES[kinds]) * random.lognormal(0, 1, (count, 1))
    facts = {"trip": [f"{n:05}" for n in range(count)], "year": 2019 + np.arange(count) % 2}
    facts |= {"quarter": random.integers(1, 5, count), "area": random.choice(["4a", "4b"], count)}
    wide = pd.DataFrame(facts | {"days": random.integers(1, 9, count)})
    return wide.join(pd.DataFrame(weights.round(1), columns=SPECIES)), kinds


def lengthened(wide):
    long = wide.melt(list(wide.columns[:5]), var_name="species", value_name="kg")
    return long.assign(value=2 * long["kg"]).sort_values("trip", kind="stable")


def found(tmp_path, table, **options):
    path = tmp_path / "trips.csv"
    path.write_text(table if isinstance(table, str) else table.to_csv(index=False), "utf-8")
    return catchrule.metiers(path, **options)


@pytest.mark.parametrize("year", [2018, 2019])
def test_the_danish_landings_give_the_groups_of_scipy_and_r(danish, year):
    expected = json.loads((danish / "reference.json").read_text("utf-8"))[str(year)]
    results = catchrule.metiers(danish / "landings.csv", year=year)
    assert list(results.metiers["units"]) == expected["sizes"]
    assert_allclose(results.groups["height"][:8], expected["last_heights"], atol=1e-6)
    assert_allclose(results.groups["silhouette"], [*expected["silhouette"].values()], atol=1e-6)
    assert_allclose(results.components["share"][:4], expected["pca_share"], atol=1e-6)
    labels = pd.read_csv(danish / "reference-labels.csv", index_col="unit")[
        f"k{expected['best_k']}"
    ]
    numbers = results.units["fleet"].str[1].astype(int)
    assert list(numbers) == list(labels[results.units["unit"].astype(int)])
    leading = [name.split()[1] for name in results.metiers["fleet"]]
    assert leading == [next(iter(mix)) for mix in expected["main_species"]]
    shuffled = results.groups.set_index("groups")["shuffled"][expected["best_k"]]
    assert shuffled == pytest.approx(0.3, abs=0.05)


def test_every_label_is_the_references(danish):
    expected = pd.read_csv(danish / "reference-labels.csv", index_col="unit")
    for _, rows in pd.read_csv(danish / "landings.csv").groupby("year"):
        values = rows.pivot_table("value", "unit", "species", "sum", fill_value=0)
        tree = clusters.grow(values.div(values.sum(axis=1), axis=0).to_numpy())
        ours = {f"k{k}": clusters.by_falling_size(labels) + 1 for k, labels in tree.labels.items()}
        assert ours.keys() == set(expected)
        assert (pd.DataFrame(ours).to_numpy() == expected.loc[values.index].to_numpy()).all()


def test_one_years_means_sort_the_next(danish):
    years = catchrule.metiers(danish / "landings.csv", groups=5).years
    assert list(years["best_groups"]) == [6, 5]
    assert_allclose(years["adjusted_rand"], [np.nan, 0.850419], atol=1e-6)


@given(st.integers(0, 2**32 - 1))
def test_the_rand_index_counts_pairs(seed):
    one, other = np.random.default_rng(seed).integers(0, 3, (2, 25))
    a, b = ((labels[:, None] == labels)[np.triu_indices(25, 1)] for labels in (one, other))
    chance = a.mean() * b.mean()
    expected = ((a & b).mean() - chance) / ((a.mean() + b.mean()) / 2 - chance)
    assert clusters.adjusted_rand(one, other) == pytest.approx(expected)


@pytest.mark.parametrize("options", [{}, {"components": 2}])
def test_a_sample_finds_the_metiers_of_all_and_the_report_says_so(tmp_path, monkeypatch, options):
    monkeypatch.setattr(clusters, "SAMPLE", 200)
    wide, kinds = trips(3000)
    tracemalloc.start()
    results = found(tmp_path, wide, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6  # the distances between all the trips would take 36 MB
    assert list(results.units["fleet"]) == [
        ["M1 cod", "M2 haddock", "M3 Nephrops"][k] for k in kinds
    ]
    results.write(tmp_path / "out")
    stored = catchrule.Results.read(tmp_path / "out")
    assert list(stored.units["unit"]) == list(wide["trip"])
    assert_literate(MetiersReport(stored))
    assert "a random sample of 200 was clustered" in manuscript(MetiersReport(stored))


def test_noise_is_called_so(tmp_path):
    noise = pd.DataFrame(np.random.default_rng(1).gamma(5, size=(200, 8)), columns=[*"abcdefhi"])
    codes = {note["code"] for note in found(tmp_path, noise).record["notes"]}
    assert codes & {"like-noise", "weak-groups"}
    assert not found(tmp_path, lengthened(trips(200)[0])).warnings


def test_rows_and_columns_of_species_give_the_same_tables(tmp_path):
    wide, _ = trips(100)
    long = found(tmp_path, lengthened(wide))
    by_column = found(tmp_path, wide.rename(columns={name: f"{name} (kg)" for name in SPECIES}))
    for name, keys in {"catch": ["fleet", "stock", "year"], "effort": ["fleet"]}.items():
        one, other = (r.tables[name].groupby(keys)[name].sum() for r in (long, by_column))
        pd.testing.assert_series_equal(one, other)
    assert long.effort["effort"].sum() == wide["days"].sum()
    assert long.catch["catch"].sum() == pytest.approx(wide[SPECIES].sum(axis=None) / 1000)
    assert_allclose(long.prices["price"], 2000)


def test_fishery_yml_takes_the_tables_as_they_are(tmp_path):
    results = found(tmp_path, lengthened(trips(100)[0]))
    results.write(tmp_path / "metiers")
    tables = "".join(f"{t}: metiers/tables/{t}.csv\n" for t in ("catch", "effort", "prices"))
    stocks = "stocks: {cod: {folder: north-sea-cod}}\nsimulation: {replicates: 5, years: 3}\n"
    (tmp_path / "fishery.yml").write_text(stocks + tables, "utf-8")
    cod = results.catch.query("stock == 'cod'").groupby("fleet")["catch"].sum()
    fishery = catchrule.run(tmp_path, {"areas": {"4a": 1, "4b": 1}})
    assert_allclose(fishery.catchability["quota_share"], cod / cod.sum())
    years = fishery.fleet_years.groupby("quantity")["mean"].sum()
    assert years["revenue"] == pytest.approx(2000 * years["landings"])
    assert any("areas are added up" in words for words in catchrule.check(tmp_path).warnings)


LONG = "trip,species,value\n1,cod,5\n2,cod,6\n2,sole,1\n3,sole,4\n4,sole,2\n"


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (LONG + "5,cod,-3", {}, "line 7, column 'value': '-3' is negative"),
        (LONG + "5,cod,lots", {}, "line 7.*is not a number"),
        (LONG + "5,Cod,3", {}, "'Cod' differs only in case from 'cod'"),
        (LONG + "4,Total,3", {}, "Remove the rows of totals"),
        (LONG + ",cod,3", {}, "line 7, column 'trip': '' is missing"),
        (LONG.replace("trip", "boat"), {}, "name one or more with --unit"),
        (LONG.replace("species", "fish"), {}, "no column 'species'"),
        (LONG, {"by": "weight"}, "no column 'weight'"),
        (LONG, {"unit": "trop"}, "Did you mean 'trip'"),
        (LONG, {"groups": 4}, "too few or too alike to make 4 groups"),
        (LONG, {"groups": 1}, "groups"),
        (LONG, {"year": 2020}, "no row has 2020"),
        ("cod,sole\n1,1\n2,2\n3,3", {}, "too few or too alike"),
        ("cod,sole\n1,0\n2,0\n3,0", {}, "1 species have a catch"),
    ],
)
def test_bad_input_is_refused(tmp_path, table, options, message):
    with pytest.raises(catchrule.InputError, match=message):
        found(tmp_path, table, **options)


def test_what_is_left_out_is_counted(tmp_path):
    results = found(tmp_path, LONG + "5,cod,0\n4,cod,NA\n")
    assert list(results.units["unit"]) == ["1", "2", "3", "4"]
    assert "1 of 7 rows, first on line 8" in results.warnings[0]
    assert "1 of 5 units have no catch" in results.warnings[1]
    unweighed = lengthened(trips(20)[0]).assign(kg=lambda rows: rows["kg"].mask(rows.index == 0))
    assert "for want of a weight: 1 of 80 rows" in found(tmp_path, unweighed).warnings[0]


def test_rows_that_may_each_have_their_own_effort_are_pointed_out(tmp_path):
    one_day = lengthened(trips(20)[0]).assign(days=1)
    results = found(tmp_path, pd.concat([one_day, one_day]))
    assert results.effort["effort"].sum() == 20
    assert "their effort counts only once: 80 of 160 rows" in results.warnings[0]
