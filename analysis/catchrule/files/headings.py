"""What a column heading says: a name, and perhaps a unit."""

import re
from functools import lru_cache

from catchrule.errors import InputError

_THOUSAND = r"(?:thousands?|1 ?000s?|000s?|10\^3|10³|1e3)"
_MILLION = r"(?:millions?|10\^6|10⁶|1e0?6)"
_TONNES = r"(?:metric )?(?:t|tonnes?|tons?)"
_KILOGRAMS = {
    rf"kt|kilotonnes?|{_THOUSAND} ?(?:of )?{_TONNES}": 1e6,
    rf"{_MILLION} (?:of )?{_TONNES}": 1e9,
    _TONNES: 1e3,
    "kgs?|kilos?|kilogram(?:me)?s?": 1.0,
    "gr?|gram(?:me)?s?": 1e-3,
    "lbs?|pounds?": 0.45359237,
}
# For each kind of quantity, what one of a stated unit is in ours.
_UNITS = {
    "kg": _KILOGRAMS,
    "tonnes": {unit: size / 1e3 for unit, size in _KILOGRAMS.items()},
    "thousands": {
        _THOUSAND: 1.0,
        _MILLION: 1e3,
        r"billions?|10\^9|1e0?9": 1e6,
        "individuals|fish": 1e-3,
    },
    "fractions": {"%|percent|pct": 0.01},
    "cm": {"cm": 1.0, "mm": 0.1},
}
_ANY_UNIT = "|".join(unit for units in _UNITS.values() for unit in units)
_REMARK = re.compile(  # units that need no conversion
    r"[(\[]((per |1?/)?(years?|yr|y)(\^?-1|⁻¹)?|proportion|fraction|wr|rings|-)[)\]]", re.IGNORECASE
)
_TOTALS = ("ssb", "catch", "landings", "discards", "tac", "advice")


def snake_case(heading: str) -> str:
    """'Stock Weight', 'stock.weight' and 'StockWeight' all give 'stock_weight'."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", heading)
    return re.sub(r"[\W_]+", "_", parted.lower()).strip("_")


@lru_cache(maxsize=2**12)
def split_unit(heading: str) -> tuple[str, str]:
    """The heading's name in snake case, and its unit: in brackets, or as the last word."""
    heading = _REMARK.sub("", heading).strip()
    for bracket in re.finditer(r"[(\[]([^()\[\]]*)[)\]]", heading):
        if is_unit(bracket[1]):
            return snake_case(heading.replace(bracket[0], " ")), _tidy(bracket[1])
    last = re.fullmatch(rf"(.*?[^\W\d].*?)[ _,]+(?:in[ _])?({_ANY_UNIT})", heading[:200].lower())
    if last and heading.isascii() and not last[2].isdigit():
        return snake_case(heading[: last.end(1)]), last[2]
    return snake_case(heading), ""


def is_unit(text: str) -> bool:
    return bool(re.fullmatch(_ANY_UNIT, _tidy(text)))


def our_unit(quantity: str) -> str:
    """The unit in which catchrule holds a quantity; empty for a rate or an index."""
    if quantity.endswith("_weight"):
        return "kg"
    if quantity.endswith(("numbers", "recruitment")):
        return "thousands"
    if quantity.endswith(("maturity", "_fraction", "_spawning", "_cv", "selectivity")):
        return "fractions"
    return "tonnes" if quantity in _TOTALS else "cm" if quantity == "mean_length" else ""


def known_factor(quantity: str, unit: str) -> float | None:
    """What to multiply a quantity in the stated unit by, to have it in ours; None if unknown."""
    ours = our_unit(quantity)
    if not unit or not ours:
        return 1.0
    units = _UNITS[ours]
    return next((units[pattern] for pattern in units if re.fullmatch(pattern, _tidy(unit))), None)


def unit_factor(quantity: str, unit: str, source: str) -> float:
    if factor := known_factor(quantity, unit):
        return factor
    raise InputError(
        f"{source}: {quantity} cannot be in '{unit}'. Give it in {our_unit(quantity)}, "
        "or correct the heading."
    )


def _tidy(unit: str) -> str:
    return re.sub(r"^(in |x ?|× ?)|['’,]", "", unit.lower().strip("()[] "))
