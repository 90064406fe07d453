"""A community whose truth is known, worked out fish by fish, and saved as an SMS key run.

Cod and whiting eat their own young and each other's. Cod's catches are annual, sprat has no plus
group, some whiting live outside the area, and no gull was ever sampled.
"""

import itertools
import math
from functools import cache

import numpy as np
import pandas as pd

YEARS = range(2000, 2016)
SAMPLED = 2006
QUARTERS = range(1, 5)
AGES = range(5)
SPECIES = ["Seal", "Gull", "Cod", "Whiting", "Sprat"]
STOCKS = SPECIES[2:]
PREDATORS = SPECIES[:4]
OLDEST = {"Seal": 1, "Gull": 1, "Cod": 4, "Whiting": 4, "Sprat": 3}
RECRUITS = {"Cod": 3e5, "Whiting": 2e6, "Sprat": 4e7}
SIZE = {"Seal": 50.0, "Gull": 1.0, "Cod": 0.25, "Whiting": 0.05, "Sprat": 0.003}
INSIDE = {"Cod": 1.0, "Whiting": 0.9, "Sprat": 1.0}
OTHER_FOOD = 1e6
M1 = 0.05
APPETITE = 1.5  # the ration, in body weights a quarter
TASTE_FOR_OTHER_FOOD = 0.1


def lives(species, quarter, age):
    return age <= OLDEST[species] and (age > 0 or (quarter >= 3 and species in STOCKS))


def cells(names, quarter):
    return [(name, age) for name in names for age in AGES if lives(name, quarter, age)]


def weight(species, quarter, age):
    return SIZE[species] * (age + quarter / 4 - 0.4) ** 1.5


def length(species, quarter, age):
    return 450 * weight(species, quarter, age) ** (1 / 3)


def given_numbers(species, year):
    return {"Seal": 2.0, "Gull": 10.0}[species] * (1 + 0.04 * (year - YEARS[0]))


def suitability(eater, fish):
    """The two oldest ages of a plus group are never eaten, so they survive as they are caught."""
    (predator, age), (prey, prey_age) = eater, fish
    if predator == "Gull" or age == 0:
        return 0.0
    if prey == "Sprat":
        return 1.0 + prey_age / 2
    return 3.0 if prey_age < min(age, 2) or (predator == "Seal" and prey_age < 3) else 0.0


def fishing(species, year, quarter, age):
    season = {"Cod": (2, 1, 1, 4), "Whiting": (2, 2, 2, 2), "Sprat": (5, 0, 1, 2)}[species]
    selected = min(age, 2) / 2
    return 0.5 * (1 + 0.3 * math.sin(year)) * selected * season[quarter - 1] / 8


def diets(year, quarter, mean):
    """For each eater, its consumption and the share of it that is each fish."""
    for eater in cells(PREDATORS, quarter):
        name, age = eater
        heads = INSIDE[name] * mean[eater] if name in STOCKS else given_numbers(name, year)
        food = {
            fish: suitability(eater, fish) * INSIDE[fish[0]] * n * weight(fish[0], quarter, fish[1])
            for fish, n in mean.items()
        }
        available = sum(food.values()) + TASTE_FOR_OTHER_FOOD * OTHER_FOOD
        yield eater, heads * APPETITE * weight(name, quarter, age), available, food


def one_quarter(year, quarter, numbers):
    m2 = dict.fromkeys(cells(STOCKS, quarter), 0.0)
    f = {fish: fishing(fish[0], year, quarter, fish[1]) for fish in m2}
    while True:
        z = {fish: f[fish] + M1 + m2[fish] for fish in m2}
        mean = {fish: numbers[fish] * -math.expm1(-z[fish]) / z[fish] for fish in m2}
        meals = list(diets(year, quarter, mean))
        new = {
            fish: sum(eats * suitability(eater, fish) / food for eater, eats, food, _ in meals)
            for fish in m2
        }
        if max(abs(new[fish] - m2[fish]) for fish in m2) < 1e-11:
            return [(*c, year, quarter, numbers[c], mean[c], f[c], m2[c], z[c]) for c in m2]
        m2 = new


@cache
def truth():
    luck = np.random.default_rng(1)
    numbers = {(s, a): RECRUITS[s] * math.exp(-1.1 * a) for s, a in cells(STOCKS, 1)}
    rows = []
    for year in YEARS:
        numbers |= {(name, 0): RECRUITS[name] * luck.lognormal(0, 0.3) for name in STOCKS}
        for quarter in QUARTERS:
            lived = one_quarter(year, quarter, numbers)
            numbers |= {row[:2]: row[4] * math.exp(-row[-1]) for row in lived}
            rows += lived
        older = {(name, age): numbers[name, age - 1] for name, age in cells(STOCKS, 1)}
        for name in ("Cod", "Whiting"):
            older[name, 4] += numbers[name, 4]
        numbers = older
    columns = ["stock", "age", "year", "quarter", "numbers", "mean", "f", "m2", "z"]
    return pd.DataFrame(rows, columns=columns)


def _stomachs():
    """By year, quarter, area, predator and its size, and prey: the classes, which are ages + 1."""
    tree, shares, lengths = {}, [], []
    for quarter in QUARTERS:
        rows = truth().query("year == @SAMPLED and quarter == @quarter")
        mean = rows.set_index(["stock", "age"])["mean"].to_dict()
        for (name, age), _, available, food in diets(SAMPLED, quarter, mean):
            if name == "Gull":
                continue
            own = {0: (0, 0)}
            shares.append(1 - sum(food.values()) / available)
            for prey in STOCKS:
                ages = [a for _, a in cells([prey], quarter)]
                own[SPECIES.index(prey) + 1] = (ages[0] + 1, ages[-1] + 1)
                shares += [food[prey, a] / available for a in ages]
            area = tree.setdefault(quarter, {1: {}})[1]
            area.setdefault(SPECIES.index(name) + 1, {})[age] = own
            lengths.append(length(name, quarter, age))
    return {SAMPLED: tree}, shares, lengths


def _tree(top, wide=None):
    tables, level = [], [top]
    while level:
        rows, below, used = [], [], 0
        for label, child in itertools.chain.from_iterable(node.items() for node in level):
            if isinstance(child, dict):
                below.append(child)
                child, used = (used + 1, used + len(child)), used + len(child)
            rows.append([label, *child] + (["0100-0200"] if len(tables) == wide else []))
        tables.append(rows)
        level = below
    return [*map(len, tables), *(word for rows in tables for row in rows for word in row)]


def write_key_run(folder):
    known = truth().assign(catch=lambda rows: rows["f"] * rows["mean"])
    catches = known.set_index(["stock", "year", "quarter", "age"])["catch"].to_dict()

    def save(name, words, end="\n-999 # check"):
        (folder / name).write_text("# made up\n" + " ".join(map(str, words)) + end)

    def by_age(name, species, value):
        places = itertools.product(species, YEARS, QUARTERS, AGES)
        save(name, (value(s, y, q, a) if lives(s, q, a) else -1 for s, y, q, a in places))

    def caught(species, year, quarter, age):
        if species != "Cod":
            return catches[species, year, quarter, age]
        return sum(catches.get((species, year, q, age), 0) for q in QUARTERS) * (quarter == 1)

    folder.mkdir(parents=True)
    head = [0, 0, 2, 1, YEARS[0], YEARS[0], YEARS[-1], YEARS[-1], 4, 4, 5, 0, 3, 4]
    for name, role in zip(SPECIES, (2, 2, 1, 1, 0), strict=True):
        head += [OLDEST[name], 1, 0, 0, 0, int(role == 1), role, int(role < 2), 3, 0, 0]
    save("SMS.dat", head, "\n## (option avg.F.ages)\n2 3 # Cod\n2 3\n2 3\n")
    (folder / "species_names.in").write_text("".join(f"{name:_<11}\n" for name in SPECIES))
    by_age("canum.in", STOCKS, caught)
    by_age("weca.in", STOCKS, lambda s, y, q, a: weight(s, 2 if s == "Cod" else q, max(a, 1)))
    by_age("natmor1.in", STOCKS, lambda *_: M1)
    by_age("propmat.in", STOCKS, lambda s, y, q, a: min(a, 2) / 2)
    by_age("n_proportion_m2.in", STOCKS, lambda s, *_: INSIDE[s])
    by_age("west.in", SPECIES, lambda s, y, q, a: weight(s, q, a))
    by_age("lsea.in", SPECIES, lambda s, y, q, a: length(s, q, a))
    by_age("other_pred_N.in", SPECIES[:2], lambda s, y, q, a: given_numbers(s, y))
    save("consum_ab.in", [APPETITE, 1] * 4 * len(PREDATORS))
    save("other_food.in", [OTHER_FOOD] * len(PREDATORS))
    tree, shares, lengths = _stomachs()
    save("stom_struc_at_length.in", _tree(tree, wide=4))
    save("stomcon_at_length.in", shares)
    save("N_haul_at_length.in", [10] * len(shares))
    save("stom_pred_length_at_sizecl.in", lengths)
    key = {
        q: {
            1: {SPECIES.index(s) + 1: {a: (a + 1, a + 1) for _, a in cells([s], q)} for s in STOCKS}
        }
        for q in QUARTERS
    }
    classes = sum(len(cells(STOCKS, quarter)) for quarter in QUARTERS)
    save("alk_stom.in", _tree({SAMPLED: key}) + [1] * classes + [100] * classes, end="")
    names = {"year": "Year", "quarter": "Quarter", "age": "Age", "numbers": "N", "mean": "N.bar"}
    results = known.rename(columns=names | {"f": "F", "z": "Z"})
    results["Species.n"] = results.pop("stock").map(SPECIES.index) + 1
    results.to_csv(folder / "summary.out", sep=" ", index=False)
    return folder
