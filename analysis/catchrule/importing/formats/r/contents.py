"""What an R file holds, sorted by kind."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from catchrule.importing.formats.flr import stock as flr
from catchrule.importing.formats.r.serialised import read_objects
from catchrule.importing.formats.r.values import RValue

_DEEPEST = 3  # of lists within lists
_ABOUT_POINTS = re.compile(r"ref|brp|^rps?$|benchmark", re.IGNORECASE)
_BY_TABLES = (
    "write its numbers, F, M, weights and maturity by year and age as CSV tables in one folder, "
    "and import that"
)
# Results that are not read: the class or the elements that give each away, and what to do.
_FOREIGN = [
    ({"rep", "parList", "years"}, "a WHAM fit", f"In R, {_BY_TABLES}. N and F are rep$NAA and "
     "rep$FAA_tot"),
    ({"spictcls"}, "a SPiCT fit", "It has no ages. Write its catches and biomass index (inp$obsC "
     "and inp$obsI) as a CSV table with the columns year, catch and index, and import that"),
    ({"derived_quants", "timeseries"}, "r4ss's copy of a Stock Synthesis run", "Import the run's "
     "Report.sso"),
    ({"N.age", "F.age", "parms"}, "an ASAP fit", "Import the run's .RDAT file"),
    ({"a4aFit"}, "an a4a fit", "In R, save stock + fit, which is an FLStock"),
    ({"a4aFitSA"}, "an a4a fit", "In R, save stock + fit, which is an FLStock"),
    ({"FLombf"}, "an FLombf", "In R, save stock(om), which is an FLStock"),
    ({"msam"}, "a joint SAM fit of several stocks", f"For each stock, {_BY_TABLES}"),
    ({"samset"}, "a set of SAM's reruns", "Import the fit that they were made from"),
    ({"samforecast"}, "a SAM forecast", "Import the fit that it was made from"),
    ({"logobs", "fleetTypes"}, "SAM's data without a fit", "Import the fit, or its .dat files"),
]  # fmt: skip


@dataclass
class RFile:
    """Each kind by name. Members of a list go by their own names."""

    path: Path
    fits: dict[str, RValue] = field(default_factory=dict)  # of SAM or FLSAM
    stocks: dict[str, RValue] = field(default_factory=dict)
    draws: dict[str, list[RValue]] = field(default_factory=dict)  # lists that are one stock
    indices: dict[str, RValue] = field(default_factory=dict)
    frames: dict[str, RValue] = field(default_factory=dict)
    points: dict[str, dict[str, float]] = field(default_factory=dict)  # reference points
    foreign: list[str] = field(default_factory=list)  # what each is, and how to export from it
    others: list[str] = field(default_factory=list)
    minor: set[RValue] = field(default_factory=set)  # fits and stocks that are read only by name

    def sort(self, name: str, value: RValue, top: str, depth: int = 0) -> None:
        if flr.is_stock(value["om"]["stock"]):  # the results of an FLR simulation
            value = value["om"]
        is_points = value.is_a("FLPar") or _ABOUT_POINTS.search(name)
        if is_points and (points := flr.reference_points(value)):
            self.points[name] = points
        if value.is_a("sam", "FLSAM"):
            self.fits[_unused(name, top, self.fits)] = value
        elif flr.is_stock(value):
            self.stocks[_unused(name, top, self.stocks)] = value
        elif flr.is_stock(stock := value.attributes.get("stock", RValue())):  # an FLom
            attributes = stock.attributes | {"refpts": value["refpts"]}
            self.stocks[_unused(name, top, self.stocks)] = RValue(None, attributes)
        elif value.is_a("FLIndex", "FLIndexBiomass"):
            name = name if depth else value.text("name") or name
            self.indices[_unused(name, top, self.indices)] = value
        elif value.is_a("data.frame") and value.named():
            self.frames[name] = value
        elif foreign := _foreign(name, value):
            self.foreign.append(foreign)
        elif value.members() and depth < _DEEPEST:
            self._sort_members(name, value, top, depth)
        else:
            self.others.append(f"{name} ({value.text('class') or 'no class'})")

    def _sort_members(self, name: str, value: RValue, top: str, depth: int) -> None:
        members = value.members()
        names = value.labels("names") + [""] * len(members)
        if draws := flr.draws_among(members, value.labels("names")):
            self.draws[name] = draws
            self.minor.update(members)
        for place, member in enumerate(members):
            own = names[place] or member.text("name") or f"{name}-{place + 1}"
            self.sort(own, member, top, depth + 1)


def open_file(path: Path) -> RFile:
    file = RFile(path)
    objects = read_objects(path)
    for name, value in objects.items():
        file.sort(name, value, name)
    if own := {*file.fits.values()} & {*objects.values()}:  # those in lists are then reruns
        file.minor |= {*file.fits.values()} - own
    return file


def _foreign(name: str, value: RValue) -> str | None:
    marks = {*value.labels("class"), *value.labels("names")}
    for needed, what, remedy in _FOREIGN:
        if needed <= marks:
            return f"{name} is {what}, which catchrule does not read. {remedy}."
    return None


def _unused(name: str, top: str, taken: dict[str, RValue]) -> str:
    return name if name not in taken else f"{top}-{name}-{len(taken) + 1}"
