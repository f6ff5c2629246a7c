"""A rig, as the station file gives it and as each of its tests keeps a copy."""

from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PositiveFloat,
    ValidationError,
    model_validator,
)

from daq.profiles import profiles
from daq.profiles.rig import Role

__all__ = ["Deflections", "Rig", "Role"]


def _rising(table: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if any(a[0] >= b[0] for a, b in pairwise(table)) or any(min(pair) < 0 for pair in table):
        raise ValueError("list [kPa, mm] pairs in rising order of stress, none negative")
    return table


# Pairs of kPa and mm.
Deflections = Annotated[tuple[tuple[float, float], ...], AfterValidator(_rising)]


class Rig(BaseModel):
    model_config = ConfigDict(frozen=True, extra="allow", allow_inf_nan=False)

    # The keys that the kind's profile declares as its own.
    __pydantic_extra__: dict[str, PositiveFloat] = Field(init=False)

    kind: str
    # The channel that plays each role, such as dial or load.
    channels: dict[str, str] = {}
    # The registered pieces with which the form of a new test begins.
    apparatus: tuple[str, ...] = ()
    dial_direction: Literal["increasing", "decreasing"] = "increasing"
    lever_ratio: PositiveFloat | None = None
    ring_diameter_mm: PositiveFloat | None = None
    ring_height_mm: PositiveFloat | None = None
    deflection: Deflections = ()
    weights_kg: tuple[PositiveFloat, ...] = ()
    trigger_mm: PositiveFloat = 0.005
    ring_deflection_mm_per_kN: PositiveFloat | None = None

    def own(self, key: str) -> float | None:
        """Return the value of one of the kind's own keys, or None if the station file leaves it out."""
        return self.__pydantic_extra__.get(key)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and (unknown := [key for key in given if key not in cls.model_fields]):
            profile = profiles().get(str(given.get("kind")))
            for key in unknown:
                if not (profile and profile.rig and key in profile.rig.own_keys):
                    raise ValidationError.from_exception_data(
                        cls.__name__, [{"type": "extra_forbidden", "loc": (key,), "input": given[key]}]
                    )
        return given
