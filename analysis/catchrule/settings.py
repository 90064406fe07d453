"""The base class and the number types of everything that stock.yml can set."""

from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from catchrule.errors import suggest

Array: TypeAlias = NDArray[np.float64]


def _refuse_yes_no(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


Number = Annotated[float, BeforeValidator(_refuse_yes_no)]
Whole = Annotated[int, BeforeValidator(_refuse_yes_no)]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Correlation = Annotated[Number, Field(gt=-1, lt=1)]
Spread = Annotated[Number, Field(ge=0, le=3)]  # a CV or a log sd; 30 is a percentage by mistake
Count = Annotated[Whole, Field(ge=1)]
Age = Annotated[Whole, Field(ge=0)]


class Settings(BaseModel):
    """A frozen block of settings that refuses unknown keys and suggests the right one."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key '{key}'. {suggest(key, cls.model_fields)}")
        return given
