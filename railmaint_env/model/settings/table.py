"""The base class of a scenario's tables, and the types of their values."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

_T = TypeVar("_T")
Number = Annotated[float, Field(strict=True, ge=-1e12, le=1e12)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=1e12)]
Positive = Annotated[float, Field(strict=True, gt=0, le=1e12)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Factor = Annotated[float, Field(strict=True, ge=0, le=10)]
Slope = Annotated[float, Field(strict=True, ge=0, le=2)]
Count = Annotated[int, Field(strict=True, ge=0, le=10_000)]
PositiveCount = Annotated[int, Field(strict=True, ge=1, le=10_000)]
Name = Annotated[str, Field(strict=True, max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$")]
Three = tuple[_T, _T, _T]
# TOML has no null, so a file lifts a limit with the word "none".
OrNone = Annotated[_T | None, BeforeValidator(lambda value: None if value == "none" else value)]
OneOrEach = Annotated[
    tuple[_T, ...],
    BeforeValidator(lambda value: (value,) if type(value) in (int, float) else value),
    Field(min_length=1),
]
Day = Annotated[tuple[NonNegative, ...], Field(min_length=24, max_length=24)]


def setting(default: Any, description: str, **bounds: Any) -> Any:
    """A value of a table. Its description is the comment in a written scenario file."""
    return Field(default=default, description=description, **bounds)


class SettingsTable(BaseModel):
    """One table of a scenario file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def names(self, key: str) -> bool:
        """Say whether a setting was given, rather than left at its default.

        Args:
            key: The setting's name in this table.

        Returns:
            True if a file, a mapping or an argument gave it, even with the default's value.
        """
        return key in self.model_fields_set
