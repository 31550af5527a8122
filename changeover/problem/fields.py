"""The base model and field types that every schema of the package is made of."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from changeover.problem.errors import suggest
from changeover.problem.immutable import frozen
from changeover.problem.limits import MAX_TIME, MAX_WEIGHT
from changeover.problem.typed_in import without_blanks


class Record(BaseModel):
    """An immutable model that refuses unknown fields and suggests the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any) -> Any:
        known = cls.__pydantic_fields__
        if isinstance(data, dict) and not data.keys() <= known.keys():
            unknown = [str(name) for name in data if name not in known][:20]
            raise ValueError("\n".join(f"unknown field '{name}'{suggest(name, known)}" for name in unknown))
        return without_blanks(data) if isinstance(data, dict) else data

    def model_post_init(self, _: Any) -> None:
        values = self.__dict__
        for name, value in values.items():
            if type(value) is list or type(value) is dict:
                values[name] = frozen(value)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        return super().model_copy(update={name: frozen(value) for name, value in (update or {}).items()})

    def __deepcopy__(self, memo: Any = None) -> Self:
        return self.__copy__()


def _number_as_text(value: Any) -> Any:
    if type(value) is str:
        return value
    if hasattr(value, "item"):
        value = value.item()
    return str(value) if type(value) in (int, float) else value


def _refuse_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {str(value).lower()}")
    return value


Name = Annotated[
    str, Field(min_length=1), BeforeValidator(_number_as_text, json_schema_input_type=str | float)
]
Whole = Annotated[int, BeforeValidator(_refuse_truth_value)]
Time = Annotated[int, Field(ge=0, le=MAX_TIME), BeforeValidator(_refuse_truth_value)]
Weight = Annotated[int, Field(ge=0, le=MAX_WEIGHT), BeforeValidator(_refuse_truth_value)]
