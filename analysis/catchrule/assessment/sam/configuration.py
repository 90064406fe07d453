"""SAM's model.cfg: read, kept whole and written. `keys.py` fills in its defaults for a fit."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from catchrule.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Value = int | float | str | None  # None is NA
Entry = tuple[tuple[Value, ...], ...]  # its lines

PARAMETER_COLUMNS = ("name", "index", "estimate")
WEIGHT_COLUMNS = ("fleet", "year", "age", "weight")
RECRUITMENT_CODES = (0, 1, 2, 3, 61)
BIOMASS_CODES = (0, 2, 5)

_CHOICES: dict[str, tuple[Value, ...]] = {  # all that we fit
    "corFlag": (0, 1, 2),
    "obsCorStruct": ("ID", "AR"),
    "obsLikelihoodFlag": ("LN",),
    "stockRecruitmentModelCode": RECRUITMENT_CODES,
    "keyBiomassTreat": (-1, None, *BIOMASS_CODES),
    "fixVarToWeight": (0, 1),
    "maxAgePlusGroup": (0, 1),
    "fracMixF": (0,),
    "fracMixN": (0,),
    "fracMixObs": (0,),
    "logNMeanAssumption": (0,),
    "initState": (0,),
    "mortalityModel": (0,),
    "predVarObsLink": (-1, None),
    "keyVarLogP": (),
}
_SMOOTHERS = ("stockWeightModel", "catchWeightModel", "matureModel")
_KNOWN = {
    *_CHOICES,
    *_SMOOTHERS,
    *("minAge", "maxAge", "fbarRange", "keyLogFsta", "keyLogFpar", "keyQpow", "keyVarF"),
    *("keyVarLogN", "keyVarObs", "keyCorObs", "constRecBreaks", "keyXtraSd"),
    *("noScaledYears", "keyScaledYears", "keyParScaledYA"),
    *("keyStockWeightMean", "keyStockWeightObsVar", "keyCatchWeightMean", "keyCatchWeightObsVar"),
    *("keyMatureMean", "keyMortalityMean", "keyMortalityObsVar"),
}
_NAME = re.compile(r"[A-Za-z][\w.]*")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")


@dataclass(frozen=True)
class Configuration:
    """Entries by SAM's own names, whether or not we fit them. An absent one has its default."""

    entries: Mapping[str, Entry] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str, source: object = "model.cfg") -> Self:
        """From the text of a model.cfg. `source` names it in messages."""
        entries: dict[str, list[tuple[Value, ...]]] = {}
        lines = None
        for number, line in enumerate(text.splitlines(), start=1):
            place = f"{source}, line {number}"
            words = re.split("[#|]", line)[0].split()  # early files had remarks after a bar
            if words and words[0].startswith("$"):
                name = words.pop(0)[1:]
                if not _NAME.fullmatch(name):
                    raise InputError(f"{place}: a name must follow the $, as in $minAge.")
                if name in entries:
                    raise InputError(f"{place}: ${name} comes a second time. Keep one.")
                lines = entries[name] = []
            if words and lines is None:
                raise InputError(f"{place}: values come before any name such as $minAge.")
            if words and lines is not None:
                lines.append(tuple(_parsed(word, place) for word in words))
        if not entries:
            raise InputError(f"{source} has no entries such as $minAge. Is it SAM's model.cfg?")
        return cls({name: tuple(lines) for name, lines in entries.items()})

    @classmethod
    def from_mapping(cls, conf: Mapping[str, Any]) -> Self:
        """From a saved fit's `conf`: numbers, text, vectors and matrices with a row per fleet.

        A factor is given by its labels, and NA as None, NaN or a masked value.
        """
        entries = {}
        for name, given in conf.items():
            if _NAME.fullmatch(name):
                values: Any = np.ma.array([] if given is None else given, dtype=object, ndmin=2)
                lines = values.reshape(len(values), -1).tolist() if values.size else []
                entries[str(name)] = tuple(tuple(map(_plain, line)) for line in lines)
        return cls(entries)

    def text(self) -> str:
        """As a model.cfg, which SAM reads too."""
        lines = ["# A matrix has a row for each fleet and a column for each age."]
        for name, entry in self.entries.items():
            lines += ["", f"${name}", *(" ".join(map(_written, line)) for line in entry)]
        return "\n".join(lines) + "\n"

    def without(self, *names: str) -> Self:
        """With these entries back at their defaults."""
        return type(self)({name: e for name, e in self.entries.items() if name not in names})

    def values(self, name: str) -> list[Value]:
        return [value for line in self.entries.get(name, ()) for value in line]

    def whole_numbers(self, name: str, count: int | None = None) -> list[int]:
        """An entry's values, with -1 for NA. It is empty, or has `count` of them."""
        numbers = []
        for value in self.values(name):
            if not (value is None or (isinstance(value, int) and abs(value) < 10**6)):
                raise InputError(f"model.cfg: ${name} takes whole numbers, not {_written(value)}.")
            numbers.append(-1 if value is None else value)
        if numbers and count is not None and len(numbers) != count:
            raise InputError(f"model.cfg: ${name} has {len(numbers)} values, and needs {count}.")
        return numbers

    def number(self, name: str) -> int | None:
        return next(iter(self.whole_numbers(name, 1)), None)

    @property
    def min_age(self) -> int | None:
        return self.number("minAge")

    @property
    def max_age(self) -> int | None:
        return self.number("maxAge")

    @property
    def plus_group(self) -> bool:
        """Whether the stock's oldest age is one."""
        return self.values("maxAgePlusGroup")[:1] != [0]

    @property
    def fbar_ages(self) -> tuple[int, int] | None:
        ages = self.whole_numbers("fbarRange", 2)
        return (ages[0], ages[1]) if ages else None

    @property
    def unknown(self) -> list[str]:
        """The names of entries that we know nothing of, and so ignore."""
        return [name for name in self.entries if name not in _KNOWN]

    @property
    def smoothers(self) -> list[str]:
        """The options that smooth a table inside SAM's fit. We take such a table as known."""
        return [name for name in _SMOOTHERS if any(self.values(name))]

    @property
    def unsupported(self) -> list[str]:
        """The options that we do not fit, each with its value, such as `corFlag 3`."""
        return list(self._unsupported())

    def require_supported(self) -> None:
        if options := self.unsupported:
            raise InputError(
                f"model.cfg has options that catchrule does not fit: {', '.join(options)}. "
                "Change them, or use the N and F of SAM's own fit without an assessment."
            )

    def _unsupported(self) -> Iterator[str]:
        for name, choices in _CHOICES.items():
            if others := [value for value in self.values(name) if value not in choices]:
                yield f"{name} {_written(others[0])}"
        _, *other_fleets = self.entries.get("keyLogFsta") or [()]
        if any(key not in (-1, None) for line in other_fleets for key in line):
            yield "keyLogFsta with a second catch fleet"


@dataclass(frozen=True, eq=False)
class SamInputs:
    """What SAM takes beyond the tables that every assessment has. Each part is optional."""

    configuration: Configuration = field(default_factory=Configuration)
    weights: pd.DataFrame | None = None  # WEIGHT_COLUMNS; fleet from 1, and NaN for no age
    parameters: pd.DataFrame | None = None  # PARAMETER_COLUMNS, index from 0: where a fit starts


def _parsed(word: str, place: str) -> Value:
    if word in ("NA", "NaN"):
        return None
    if _NUMBER.fullmatch(word):
        return _plain(float(word))
    if quoted := re.fullmatch(r"""["'“”]?([A-Za-z][\w.-]*)["'“”]?|"([^"]*)\"""", word):
        return quoted[1] or quoted[2]
    raise InputError(f"{place}: '{word:.40}' is not a number, NA or a word in quotes.")


def _plain(value: Any) -> Value:
    if isinstance(value, str):
        return re.sub(r'[\s"#]', "_", value)
    if not isinstance(value, int | float | np.number | np.bool_) or not np.isfinite(value):
        return None
    return int(value) if value == int(value) else float(value)


def _written(value: Value) -> str:
    if value is None:
        return "NA"
    return f'"{value}"' if isinstance(value, str) else str(value)
