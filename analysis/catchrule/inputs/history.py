"""The yearly summary of a stock: recruitment, SSB, Fbar and catch."""

import numpy as np
import pandas as pd

from catchrule.inputs.dataset import Dataset
from catchrule.population.dynamics import Population
from catchrule.population.schedule import Schedule
from catchrule.settings import Array

COLUMNS = ["recruitment", "ssb", "fbar", "catch"]


def matrix(at_age: pd.DataFrame, column: str) -> pd.DataFrame:
    """Years by ages, NaN where unknown."""
    assert at_age.index.is_unique
    years, rows = np.unique(at_age.index.get_level_values("year"), return_inverse=True)
    ages, columns = np.unique(at_age.index.get_level_values("age"), return_inverse=True)
    values = np.full((len(years), len(ages)), np.nan)  # `unstack` takes five times as long
    if column in at_age:
        values[rows, columns] = at_age[column]
    return pd.DataFrame(values, pd.Index(years, name="year"), pd.Index(ages, name="age"))


def history(data: Dataset) -> pd.DataFrame:
    """Indexed by year. What the tables by age give comes first, then what the source states."""
    stated = data.yearly
    if not data.at_age.empty:
        computed = summarise(data.at_age, data.fbar_ages)
        if computed["ssb"].notna().any():  # never splice two assessments
            stated = stated.drop(columns=["recruitment", "ssb", "fbar"], errors="ignore")
        stated = computed.combine_first(stated)
    if "landings" in stated:
        total = stated["landings"] + stated.reindex(columns=["discards", "bycatch"]).sum(axis=1)
        stated = stated.assign(catch=stated.get("catch", total).fillna(total))
    others = [name for name in stated if name not in COLUMNS and stated[name].notna().any()]
    return stated.reindex(columns=COLUMNS + others).dropna(how="all").astype(float)


def summarise(at_age: pd.DataFrame, fbar_ages: tuple[int, int] | None) -> pd.DataFrame:
    numbers, f = matrix(at_age, "numbers"), matrix(at_age, "f")
    table = pd.DataFrame({"recruitment": numbers.iloc[:, 0], "ssb": spawning_output(at_age)})
    if fbar_ages:
        table["fbar"] = f.loc[:, fbar_ages[0] : fbar_ages[1]].mean(axis=1, skipna=False)
    for part in ("catch", "landings", "discards", "bycatch"):
        caught, weight = matrix(at_age, f"{part}_numbers"), matrix(at_age, f"{part}_weight")
        table[part] = (caught * weight.where(caught != 0, 0)).sum(axis=1, skipna=False)
    return table


def spawning_output(at_age: pd.DataFrame, per_fish: str = "stock_weight") -> pd.Series:
    """SSB at spawning time by year, or thousands of eggs if `per_fish` is fecundity."""
    maturity = matrix(at_age, "maturity")

    def by_year(column: str, matters: Array | bool = True) -> Array:
        """Years stand where replicates would. A gap is harmless where it cannot matter."""
        values = matrix(at_age, column).to_numpy().T
        return np.ascontiguousarray(np.where(matters & (maturity.to_numpy().T != 0), values, 0.0))

    f_share, m_share = (
        by_year(name, name in at_age) for name in ("f_before_spawning", "m_before_spawning")
    )
    nothing = np.zeros_like(f_share)
    schedule = Schedule(
        first_age=0,
        fbar_ages=(0, 0),
        selectivity=by_year("f", f_share != 0),
        stock_weight=by_year(per_fish),
        maturity=by_year("maturity"),
        natural_mortality=by_year("natural_mortality", m_share != 0),
        f_before_spawning=f_share,
        m_before_spawning=m_share,
        catch_weight=nothing,
        landed_weight=nothing,
        bycatch_f=nothing,
        bycatch_weight=nothing,
    )
    unknown = np.isnan(schedule.early_selectivity).any(axis=0)
    output = Population(by_year("numbers"), schedule).ssb(1.0)
    return pd.Series(np.where(unknown, np.nan, output), maturity.index)


def year_classes(history: pd.DataFrame, lag: int, last: int | None = None) -> pd.DataFrame:
    """Recruits beside their parents' SSB, `lag` years before, by year of recruitment.

    Recruits of a year that has not been fished yet are a guess, and are left out unless that
    year is the `last`.
    """
    parents = history["ssb"].set_axis(history.index + lag)
    pairs = pd.DataFrame({"ssb": parents, "recruits": history["recruitment"]})
    last = last or history["fbar"].last_valid_index()
    return pairs[(pairs > 0).all(axis=1)].sort_index().loc[:last]
