"""A piece of apparatus, as the station file registers it and as each test that uses it keeps a copy."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, NonNegativeFloat, PositiveFloat, model_validator

from analysis.phrase import Phrase, joined
from daq.core.calibration import Calibration
from daq.core.rig import Deflections
from daq.profiles.apparatus import SORTS

_DATES = ("date", "due", "certificate")


def _known_sort(sort: str) -> str:
    if sort not in SORTS:
        raise ValueError(Phrase("use one of {names}", names=", ".join(SORTS)))
    return sort


class Piece(BaseModel):
    """Its keys are stored in logs, so none may be renamed. `SORTS` says which of them each sort has."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    sort: Annotated[str, AfterValidator(_known_sort)]
    # When it was last calibrated or checked, and when that is next due.
    date: datetime.date | None = None
    due: datetime.date | None = None
    certificate: str = ""

    diameter_mm: PositiveFloat | None = None
    height_mm: PositiveFloat | None = None
    mass_g: PositiveFloat | None = None
    volume_cm3: PositiveFloat | None = None

    # There is one for each hole of the lever.
    lever_ratios: tuple[PositiveFloat, ...] = ()
    cap_mass_kg: NonNegativeFloat | None = None
    deflection: Deflections = ()

    # There is one for each weight that the lab owns, as it is marked.
    weights: tuple[PositiveFloat, ...] = ()
    marked_in: Literal["kg", "lb", "N"] = "kg"
    # Pairs of a mark and the mass that such a weight was found to have.
    true_kg: tuple[tuple[PositiveFloat, PositiveFloat], ...] = ()

    # It takes the place of the channel's own, in a test that names this piece.
    calibration: Calibration | None = None
    ring_deflection_mm_per_kN: PositiveFloat | None = None

    meniscus_correction: float | None = None
    upper_mark: float | None = None
    upper_mark_distance_cm: NonNegativeFloat | None = None
    lower_mark: float | None = None
    lower_mark_distance_cm: NonNegativeFloat | None = None
    bulb_length_cm: PositiveFloat | None = None
    bulb_volume_cm3: PositiveFloat | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        sort, given = SORTS[self.sort], self.values
        for key in given.keys() - set(sort.keys):
            raise ValueError(
                Phrase("a {sort} has no use for {key}; remove it", sort=Phrase(self.sort), key=key)
            )
        for key in (key for key in sort.needed if key not in given):
            raise ValueError(Phrase("a {sort} needs {key}; add it", sort=Phrase(self.sort), key=key))
        if self.date and self.due and self.due < self.date:
            raise ValueError(Phrase("the due date is before the date of calibration: correct one of them"))
        if self.calibration and not self.calibration.raw_unit:
            raise ValueError(Phrase('say what it is read in, as in raw_unit = "div"'))
        if self.calibration and (self.calibration.date or self.calibration.due):
            raise ValueError(Phrase("write date and due beside sort, and not inside the calibration"))
        for mark in (mark for mark, _ in self.true_kg if mark not in self.weights):
            raise ValueError(Phrase("no weight is marked {mark:g}; correct true_kg or weights", mark=mark))
        return self

    @property
    def values(self) -> dict[str, Any]:
        """Return its sizes and other measured values, by their keys."""
        return self.model_dump(mode="json", exclude_defaults=True, exclude={"sort", *_DATES})

    @property
    def dated_calibration(self) -> Calibration | None:
        dates = {name: getattr(self, name) for name in _DATES if getattr(self, name)}
        return self.calibration and self.calibration.model_copy(update=dates)

    def describe(self) -> Phrase:
        """Return what a report says of it: its chief values, and its calibration."""
        if calibration := self.dated_calibration:
            return calibration.describe()
        dates = Phrase(
            "certificate {certificate}, dated {date}, due {due}",
            certificate=self.certificate or "–",
            date=str(self.date or "–"),
            due=str(self.due or "–"),
        )
        return joined("; ", [*filter(None, [self.sizes()]), dates])

    def sizes(self) -> Phrase:
        """Return the few values by which a person would tell it from another of its sort."""
        said = [
            self.diameter_mm and Phrase("diameter {size:g} mm", size=self.diameter_mm),
            self.height_mm and Phrase("height {size:g} mm", size=self.height_mm),
            self.volume_cm3 and Phrase("volume {size:g} cm3", size=self.volume_cm3),
            self.mass_g and Phrase("mass {mass:g} g", mass=self.mass_g),
            self.lever_ratios
            and Phrase("lever {ratios}", ratios=" ".join(f"{r:g}:1" for r in self.lever_ratios)),
            self.cap_mass_kg and Phrase("cap {mass:g} kg", mass=self.cap_mass_kg),
            self.weights
            and Phrase("{count} weights, marked in {unit}", count=len(self.weights), unit=self.marked_in),
        ]
        return joined(", ", [each for each in said if isinstance(each, Phrase)])

    def as_data(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)
