"""The one yearly loop. Every rule, scan, study and fishery runs through it."""

from collections.abc import Collection, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any, Protocol

from catchrule.population.dynamics import Harvest
from catchrule.rules.base import Rule
from catchrule.settings import Array
from catchrule.simulation.futures import Conditions, futures
from catchrule.simulation.manager import Manager
from catchrule.simulation.model import OperatingModel
from catchrule.simulation.settings import Simulation
from catchrule.simulation.start import Start, make_start, starting_f
from catchrule.simulation.stock_run import StockRun
from catchrule.simulation.streams import Draws, shares
from catchrule.simulation.trajectories import Trajectories

SPAWNING_PASSES = 4  # recruits of age 0, F and SSB depend on each other within a year
_CELLS_A_SPELL = 250_000  # of years, ages and replicates, whose futures take about 20 MB


class Fishing(Protocol):
    """What turns one candidate's decisions into catches, in one block of replicates."""

    def fish(self) -> list[Harvest]:
        """The open year of each stock. It is asked again if the recruits change."""

    def settle(self, harvests: list[Harvest]) -> None:
        """These are the year's harvests for good."""

    def taken(self, harvests: list[Harvest]) -> list[dict[str, Array]]:
        """What was taken from each stock, and then any record of the fleets' own."""


class System(Protocol):
    """Stocks, and a way to fish them. A dataclass, so that it can be hashed."""

    @property
    def simulation(self) -> Simulation: ...

    @property
    def cost(self) -> int:
        """The time and memory of a replicate-year, relative to one stock with the shortcut."""

    @property
    def share(self) -> int:
        """How many replicates are simulated together, however many workers there are."""

    def members(self, draws: Draws) -> list[tuple[OperatingModel, Draws]]:
        """Each stock, with its own random numbers."""

    def rules(self, candidate: Any) -> Sequence[Rule]:
        """One for each stock."""

    def fishing(self, candidate: Any, stocks: list[StockRun]) -> Fishing: ...


def simulate(
    system: System,
    candidates: Sequence[Any],
    kept_years: int | None = None,
    perceived: bool = True,
    only: Collection[str] | None = None,
    share: range | None = None,
) -> list[list[Trajectories]]:
    """For each candidate, the trajectories of each stock and then any of the fleets.

    All candidates meet the same futures, and none affects another. It saves time to keep only the
    last `kept_years` or `only` some quantities, or not to keep what a shortcut `perceived`.
    With one of the system's `shares`, the result is those replicates' part of the whole.
    """
    settings = system.simulation
    kept_years = kept_years or settings.years
    skipped = settings.years - kept_years
    wanted = share or range(settings.replicates)
    new_record = partial(Trajectories, kept_years, len(wanted), only)
    records: list[list[Trajectories]] = [[] for _ in candidates]
    for together in [share] if share else shares(settings.replicates, system.share):
        replicates = slice(together.start - wanted.start, together.stop - wanted.start)
        members = system.members(Draws.of_share(settings.seed, together))
        runs: list[tuple[list[StockRun], Fishing]] = []
        for spell in _spells(members, len(together)):
            runs = runs or _begin(system, candidates, members, spell[0], perceived)
            for (stocks, fishing), record in zip(runs, records, strict=True):
                for now in spell:
                    harvests = _fish(stocks, fishing, now)
                    if (year := now[0].year - skipped) > 0:
                        outcomes = fishing.taken(harvests)
                        outcomes[: len(stocks)] = map(StockRun.outcome, stocks, harvests, outcomes)
                        if not record:
                            record += [new_record() for _ in outcomes]
                        for trajectories, outcome in zip(record, outcomes, strict=True):
                            trajectories.write(year, replicates, outcome)
                    for stock, harvest in zip(stocks, harvests, strict=True):
                        stock.close_year(harvest)
    return records


def _spells(
    members: list[tuple[OperatingModel, Draws]], replicates: int
) -> Iterator[list[tuple[Conditions, ...]]]:
    """A candidate takes several years at a go, while its numbers are in the processor's cache."""
    years = zip(*(futures(*each) for each in members), strict=True)
    cells = replicates * sum(len(model.schedule.ages) for model, _ in members)
    while spell := list(islice(years, max(_CELLS_A_SPELL // cells, 1))):
        yield spell


def _begin(
    system: System,
    candidates: Sequence[Any],
    members: list[tuple[OperatingModel, Draws]],
    first: Sequence[Conditions],
    perceived: bool,
) -> list[tuple[list[StockRun], Fishing]]:
    starts: dict[tuple[int, float | None], Start] = {}  # shared by the rules that start alike

    def begin(place: int, rule: Rule) -> StockRun:
        model, _ = members[place]
        f = starting_f(model, rule)
        if (place, f) not in starts:
            starts[place, f] = make_start(model, f, first[place])
        return StockRun(Manager(model, rule, starts[place, f], first[place]), perceived)

    runs = []
    for candidate in candidates:
        stocks = [begin(place, rule) for place, rule in enumerate(system.rules(candidate))]
        runs.append((stocks, system.fishing(candidate, stocks)))
    return runs


def _fish(stocks: list[StockRun], fishing: Fishing, now: Sequence[Conditions]) -> list[Harvest]:
    for stock, conditions in zip(stocks, now, strict=True):
        stock.open_year(conditions)
    harvests = fishing.fish()
    waiting = [place for place, stock in enumerate(stocks) if stock.recruits_depend_on_f]
    for _ in range(SPAWNING_PASSES if waiting else 0):
        for place in waiting:
            stocks[place].spawn_again(harvests[place])
        harvests = fishing.fish()
    fishing.settle(harvests)
    return harvests
