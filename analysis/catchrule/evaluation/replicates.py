"""Every replicate's trajectories: the run's own futures, simulated again and written in shares."""

import math
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from catchrule.conditioning.community import Community
from catchrule.conditioning.fishery import Fishery
from catchrule.conditioning.stock import Stock
from catchrule.errors import CatchruleError, InputError
from catchrule.evaluation.fishery import calendar
from catchrule.evaluation.fishery_summaries import FLEET_QUANTITIES, MONEY
from catchrule.evaluation.results import REPLICATE_TABLES, Results
from catchrule.evaluation.workers import Workers, dismiss_workers
from catchrule.files.parquet import Labels, Part, write_parts
from catchrule.mixed.quotas import OTHER_LIMITS
from catchrule.mixed.system import MixedFishery
from catchrule.predation.system import UNSETTLED
from catchrule.progress import progress, warn
from catchrule.settings import Array
from catchrule.simulation.loop import System, simulate
from catchrule.simulation.single import SingleStock
from catchrule.simulation.streams import shares

Record = Mapping[str, Array]  # a stock's or the fleets' trajectories

_ALWAYS = ("ssb", "catch", "fbar", "recruitment", "tac")
_OF_ONE_STOCK = ("landings", "discards", "bycatch", "perceived_ssb", "perceived_last_fbar")
_EVENTS = ("f_capped", "assessment_failed", UNSETTLED)
_ROW_BYTES = 64  # about the most: random numbers hardly compress
_GIGABYTE = 1e9
_HEAVY = 20_000_000  # of work, beyond the shortcut's, that repays sending trajectories back
_MOST_AT_ONCE = 32  # tasks, whose trajectories wait in memory for their turn in the file
_LESS = "For less, lower simulation.replicates, or keep only the rules and scenarios that you need."


class _Share(NamedTuple):
    """Some replicates of one candidate in one scenario."""

    table: str
    scenario: str
    candidate: str
    replicates: range


@dataclass(frozen=True, eq=False)
class _Runs:
    """All that was simulated for the summary tables."""

    systems: Mapping[str, Mapping[str, System]]  # by table and scenario
    candidates: Mapping[str, Any]
    stocks: Sequence[str]
    blims: Mapping[str, Sequence[float]]  # by scenario and stock
    years: range
    columns: Sequence[str]  # beyond those that every stock has
    fleets: Sequence[str] = ()
    priced: bool = False

    def shares(self) -> Iterator[_Share]:
        for table, systems in self.systems.items():
            for (scenario, system), candidate in product(systems.items(), self.candidates):
                for replicates in shares(system.simulation.replicates, system.share):
                    yield _Share(table, scenario, candidate, replicates)

    def system(self, share: _Share) -> System:
        return self.systems[share.table][share.scenario]

    @property
    def tables(self) -> list[str]:
        return [*self.systems, "fleet_replicates"] if self.fleets else list(self.systems)

    @property
    def size(self) -> int:
        """Roughly, in bytes."""
        replicates = sum(len(share.replicates) for share in self.shares())
        return replicates * len(self.years) * (len(self.stocks) + len(self.fleets)) * _ROW_BYTES


def _runs(subject: Stock | Fishery | Community) -> _Runs:
    if isinstance(subject, Stock):
        return _Runs(
            {"replicates": {name: SingleStock(model) for name, model in subject.models.items()}},
            {candidate.name: candidate.rule for candidate in subject.candidates},
            [subject.key],
            {name: [subject.criteria_in(name).blim] for name in subject.models},
            subject.model.simulation.calendar,
            (*_OF_ONE_STOCK, "f_capped", "assessment_failed"),
        )
    blims = [stock.criteria.blim for stock in subject.stocks.values() if stock.criteria]
    runs = partial(
        _Runs,
        candidates=subject.plans,
        stocks=list(subject.stocks),
        blims=dict.fromkeys(subject.models, blims),
        years=calendar(subject),
    )
    if isinstance(subject, Fishery):
        return runs(
            {"replicates": {name: MixedFishery(model) for name, model in subject.models.items()}},
            columns=("landings", "discards", "f_capped"),
            fleets=subject.fleets,
            priced=bool(subject.settings.prices),
        )
    fixed = {name: replace(model, diet=None) for name, model in subject.models.items()}
    return runs(
        {"replicates": subject.models, "replicates_fixed_m": fixed},
        columns=("m2", "eaten", "f_capped", UNSETTLED),
    )


def foresee(subject: Stock | Fishery | Community, out: str | Path | None) -> None:
    """Before any work: refuse what cannot be written, and warn of a very large file."""
    if out is None:
        return
    if not subject.models:
        warn(f"{subject.name} has no data by age to simulate, so it has no replicate tables.")
        return
    size = _runs(subject).size
    _check_room(size, Path(out))
    if size > _GIGABYTE:
        warn(f"{_will_take(size)}. {_LESS}")


def with_replicates(
    results: Results, subject: Stock | Fishery | Community, workers: Workers
) -> Results:
    """The results of evaluating `subject`, which now write its replicates with their tables."""
    if not subject.models:
        return results
    runs = _runs(subject)
    return replace(
        results,
        record=results.record | {REPLICATE_TABLES: runs.tables},
        _write_replicates=partial(_write, runs, results.tables["examples"], workers),
    )


def _will_take(size: int) -> str:
    return f"The replicate tables will take up to about {_amount(size)}"


def _amount(size: int) -> str:
    return f"{size / _GIGABYTE:,.1f} GB" if size > _GIGABYTE else f"{math.ceil(size / 1e6)} MB"


def _check_room(size: int, folder: Path) -> None:
    folder = folder.resolve()
    free = shutil.disk_usage(next(path for path in (folder, *folder.parents) if path.exists())).free
    if size > free:
        raise InputError(f"{_will_take(size)}, and that disk has {_amount(free)} free. {_LESS}")


def _write(runs: _Runs, examples: pd.DataFrame, workers: Workers, folder: Path) -> None:
    size = runs.size
    _check_room(size, folder)
    first_ssb = examples.groupby(["scenario", "candidate"], sort=False)["ssb"]

    def parts() -> Iterator[tuple[Path, Part]]:
        for share, records in _simulated(runs, workers, f"Replicates, up to {_amount(size)}"):
            stocks = _of_stocks(runs, share, records[: len(runs.stocks)])
            if share.table == "replicates" and share.replicates.start == 0:
                _check_same(first_ssb.get_group((share.scenario, share.candidate)), stocks, share)
            yield folder / f"{share.table}.parquet", stocks
            if runs.fleets:
                yield folder / "fleet_replicates.parquet", _of_fleets(runs, share, records[-1])

    try:
        write_parts(parts())
    finally:
        dismiss_workers()


def _trajectories(system: System, candidate: Any, replicates: range) -> list[Record]:
    perceived = isinstance(system, SingleStock)  # as for the summaries
    [records] = simulate(system, [candidate], perceived=perceived, share=replicates)
    return [dict(record) for record in records]


def _simulated(runs: _Runs, workers: Workers, label: str) -> Iterator[tuple[_Share, list[Record]]]:
    """In order, so that a file is the same for any number of workers."""
    every = list(runs.shares())
    work = sum((runs.system(share).cost - 1) * len(share.replicates) for share in every)
    heavy = work * len(runs.years) > _HEAVY
    at_once = min(2 * workers.count(heavy), _MOST_AT_ONCE)
    with progress(label, len(every)) as advance:
        for first in range(0, len(every), at_once):
            batch = every[first : first + at_once]
            tasks = [
                partial(_trajectories, runs.system(s), runs.candidates[s.candidate], s.replicates)
                for s in batch
            ]
            done = dict(workers.run(tasks, heavy))
            for place, share in enumerate(batch):
                yield share, done.pop(place)
                advance()


def _check_same(examples: pd.Series, stocks: Part, share: _Share) -> None:
    """The run kept its first replicates whole, so they show whether it has been repeated."""
    ssb = np.asarray(stocks["ssb"])
    before = examples.to_numpy().reshape(len(ssb), -1, ssb.shape[-1])
    count = min(before.shape[1], ssb.shape[1])
    if not np.allclose(ssb[:, :count], before[:, :count], rtol=1e-6):
        raise CatchruleError(
            f"'{share.candidate}' gave other numbers when it was simulated again, so its "
            "replicates would not be those of the tables. A plug-in must not draw random numbers "
            "of its own, or keep anything from one run to the next."
        )


# A part's columns broadcast to stocks or fleets, by replicates, by years.


def _keys(runs: _Runs, share: _Share) -> Part:
    return {
        "scenario": Labels([share.scenario]),
        "candidate": Labels([share.candidate]),
        "replicate": np.array(share.replicates, np.int32)[:, None] + 1,
        "year": np.array(runs.years, np.int32),
    }


def _each(names: Sequence[str]) -> Labels:
    return Labels(names, np.arange(len(names))[:, None, None])


def _of_stocks(runs: _Runs, share: _Share, records: Sequence[Record]) -> Part:
    def column(name: str) -> Array:
        absent = np.broadcast_to(False if name in _EVENTS else np.nan, records[0]["ssb"].shape)
        return np.stack([record.get(name, absent).T for record in records])

    values = {name: column(name) for name in (*_ALWAYS, *runs.columns)}
    blims = np.array(runs.blims[share.scenario])[:, None, None]
    below = {"below_blim": values["ssb"] < blims}
    return {"stock": _each(runs.stocks), **_keys(runs, share), **values, **below}


def _of_fleets(runs: _Runs, share: _Share, record: Record) -> Part:
    known = {name: np.moveaxis(values, 0, -1) for name, values in record.items()}
    values: dict[str, Any] = {name: known[name] for name in FLEET_QUANTITIES}
    if not runs.priced:
        values |= dict.fromkeys(MONEY, np.nan)
    values["vessels"] = known.get("vessels", 1.0)
    values["limit"] = Labels([*runs.stocks, *OTHER_LIMITS], known["limit"])
    return {"fleet": _each(runs.fleets), **_keys(runs, share), **values}
