"""The `recruitment` block of stock.yml, and what a change to it fits anew."""

import re
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, TypeAdapter, field_validator, model_validator

from catchrule.settings import (
    Age,
    Correlation,
    Count,
    Factor,
    Number,
    Positive,
    PositiveFactor,
    Settings,
    Span,
    Spread,
    as_spelt,
)

DEFAULT_RECRUITMENT = {"model": "segmented", "autocorrelation": "fitted"}
_LANDMARK = re.compile(
    r"\s*(\d*\.?\d+)?\s*[×*]?\s*(blim|bpa|btrigger|bloss|blow)\s*", re.IGNORECASE
)
_PARAMETERS = ("mean", "a", "b", "sigma", "bandwidth", "parameters")
_NOISE = ("sigma", "autocorrelation", "clip", "bootstrap", "level_years", "residuals")
# The keys that only some models take.
_OWN_KEYS = {
    "constant": ("mean", *_NOISE),
    "resample": (),
    "kernel": ("bandwidth",),
    **dict.fromkeys(("ricker", "beverton_holt", "segmented"), ("a", "b", "pessimistic", *_NOISE)),
}
BUILT_IN_MODELS = tuple(_OWN_KEYS)


def _keys_of(model: str | None) -> tuple[str, ...]:
    """No model stands for a mixture, and any other for a user's own curve."""
    return _NOISE if model is None else _OWN_KEYS.get(model, ("parameters", *_NOISE))


def _spelt(block: Mapping[str, Any]) -> dict[str, Any]:
    return {k: as_spelt(v, BUILT_IN_MODELS) if k == "model" else v for k, v in block.items()}


def landmark(given: str) -> tuple[float, str]:
    """The multiple and the name in "blim" or "0.7 bloss"."""
    found = _LANDMARK.fullmatch(given)
    if not found or not float(found[1] or 1):
        raise ValueError(
            f"{given!r} is not a positive number, nor blim, bpa, btrigger, bloss or blow, nor a "
            "multiple such as 0.7 bloss"
        )
    return float(found[1] or 1), found[2].lower()


class CurveSettings(Settings):
    """A parameter that is given is held, and the others are fitted to the history."""

    model: str | None = None
    mean: Positive | None = None
    a: Positive | None = None
    b: Positive | str | None = None
    parameters: dict[str, Number] = Field(default_factory=dict)  # of a user's own curve
    sigma: Spread | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _gather_own_parameters(cls, given: Any, handler: Any) -> Any:
        """As for a rule, those of a user's curve stand beside the other keys."""
        if isinstance(given, dict):
            given = _spelt(given)
        if isinstance(given, dict) and given.get("model") not in (None, *BUILT_IN_MODELS):
            ours = cls.model_fields.keys() - {"mean", "a", "b"}
            own = {key: value for key, value in given.items() if key not in ours}
            given = {key: value for key, value in given.items() if key in ours}
            if own := {key: value for key, value in own.items() if value is not None}:
                given["parameters"] = {**given.get("parameters", {}), **own}
        return handler(given)

    @field_validator("b", mode="before")
    @classmethod
    def _number_or_landmark(cls, given: Any) -> Any:
        if isinstance(given, str) and re.search("[a-df-z]", given, re.IGNORECASE):
            landmark(given)
            return given
        return None if given is None else TypeAdapter(Positive).validate_python(given)

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        fields = type(self).model_fields
        for key in {*_PARAMETERS, *_NOISE, "pessimistic"}.difference(_keys_of(self.model)):
            if key in fields and getattr(self, key) not in (fields[key].default, {}):
                what = f"the {self.model} model" if self.model else "a mixture as a whole"
                raise ValueError(f"'{key}' has no meaning for {what}. Leave it out")
        if self.model == "ricker" and isinstance(self.b, str):
            raise ValueError("Ricker's b is per tonne, so it cannot be a reference point")
        return self


class Member(CurveSettings):
    model: str
    weight: Factor | None = None  # by default, the share of bootstrap fits in which it is best


class Shift(Settings):
    year: Count
    scale: Factor


class Recruitment(CurveSettings):
    mixture: tuple[Member, ...] = Field(default=(), max_length=10)
    autocorrelation: Correlation | Literal["fitted"] = 0.0
    residuals: Literal["normal", "smoothed"] = "normal"  # smoothed: a density of the past ones
    bias_correct: bool = True
    clip: Positive | None = None
    years: Span | None = None  # of recruitment, for the fit
    level_years: Count | None = None  # the last year classes, which set the fitted curve's height
    level_cv: Spread = 0  # of each replicate's lasting error in that height
    lag: Age | None = Field(default=None, le=30)  # by default the first age
    parents: Literal["ssb", "eggs"] = "ssb"
    bootstrap: bool = False
    pessimistic: bool = False
    bandwidth: Positive | None = None
    scale: PositiveFactor = 1.0
    shift: Shift | None = None

    @model_validator(mode="after")
    def _check_mixture(self) -> Self:
        if (self.model is None) == (not self.mixture):
            raise ValueError("give either a model, as in {model: segmented}, or a mixture")
        weights = [member.weight for member in self.mixture]
        if None in weights and set(weights) != {None}:
            raise ValueError("give a weight for every curve of the mixture, or for none")
        if set(weights) == {0}:
            raise ValueError("the weights of the mixture are all 0")
        if {member.model for member in self.mixture} & {"resample", "kernel"}:
            raise ValueError("a mixture is of curves, and cannot hold resample or kernel")
        if self.pessimistic and self.a and self.b is None:
            raise ValueError("pessimistic lowers the fitted slope, which `a` holds. Leave one out")
        return self


def _is_whole(curve: Mapping[str, Any]) -> bool:
    """Whether nothing is left to fit. A user's own curve is taken to be whole once it has sigma."""
    if curve.get("model") in (None, *BUILT_IN_MODELS):
        return bool(curve.get("mean") or (curve.get("a") and curve.get("b")))
    return curve.get("sigma") is not None and any(map(_is_parameter, curve.keys() - {"sigma"}))


def _is_parameter(key: str) -> bool:
    return key in _PARAMETERS or key not in {*Recruitment.model_fields, *Member.model_fields}


def to_fit_anew(block: Mapping[str, Any], whole: bool = False) -> dict[str, Any]:
    """Without a whole curve's numbers, which were fitted to other data. A held part stays."""
    members = block.get("mixture")
    if members and all(isinstance(member, dict) for member in members):
        shared = {"sigma": block.get("sigma")}
        wholes = [whole or _is_whole(shared | member) for member in members]
        kept = {key: block[key] for key in block if not (key == "sigma" and all(wholes))}
        return kept | {"mixture": list(map(to_fit_anew, members, wholes))}
    if not (whole or _is_whole(block)):
        return dict(block)
    at_a_landmark = {"b": block["b"]} if _names_a_point(block.get("b")) else {}
    return {key: block[key] for key in block if not _is_parameter(key)} | at_a_landmark


def _names_a_point(b: Any) -> bool:
    return isinstance(b, str) and bool(_LANDMARK.fullmatch(b))


def before_changes(
    block: Mapping[str, Any], changes: Mapping[str, Any], other_tables: bool
) -> dict[str, Any]:
    """What stands of the block when its keys get `changes`."""
    block, changes = _spelt(block), _spelt(changes)
    differing = {key for key, value in changes.items() if value != block.get(key)}
    if changes.get("a") or changes.get("mean"):  # which set the height in its place
        block = {key: block[key] for key in block if key != "level_years"}
    if differing & {"model", "mixture"}:
        model = changes.get("model")
        fitting = set(Recruitment.model_fields) - {*_PARAMETERS, *_NOISE, "pessimistic"}
        fitting |= set(_keys_of(None if model is None else str(model))) - set(_PARAMETERS)
        return {key: block[key] for key in block if key in fitting - {"model", "mixture"}}
    other_data = other_tables or differing & {"years", "level_years", "lag"}
    if not (other_data or _names_a_point(changes.get("b"))):
        return dict(block)
    kept = to_fit_anew(block)
    if "years" in differing:
        kept = {key: kept[key] for key in kept if key not in ("sigma", "bandwidth")}
    # With no fit there would be no sigma, and so no noise at all.
    sigma = {"sigma": block["sigma"]} if "sigma" in block else {}
    return kept | sigma if _is_whole(kept | sigma | dict(changes)) else kept
