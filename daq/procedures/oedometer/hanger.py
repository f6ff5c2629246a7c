"""Which of the lab's weights hang for a planned stress, and what stress they really make."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

from analysis.phrase import Phrase, joined
from daq.core.apparatus import Piece
from daq.core.events import weights_text
from daq.core.units import convert
from daq.parts.lever import Lever

# Within this share of the planned stress, it is not worth taking weights off in order to put others on.
_NEAR_ENOUGH = 0.02
_ROUNDING = 1e-4


class Load(NamedTuple):
    """All that hangs. Its names are those of the events that store it."""

    stress_kPa: float = 0.0
    # They are given as they are marked.
    weights: tuple[float, ...] = ()
    # This is whatever hangs that is not one of those.
    loose_kg: float = 0.0


@dataclass(frozen=True)
class WeightSet:
    # It has one mark for each weight. If it is not `counted`, the lab has as many of each as it needs.
    marks: tuple[float, ...]
    counted: bool = False
    unit: str = "kg"
    true_kg: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(cls, piece: Piece) -> Self:
        return cls(piece.weights, True, piece.marked_in, piece.true_kg)

    def kg(self, marks: Iterable[float]) -> float:
        true_kg, unit_kg = dict(self.true_kg), convert(1.0, self.unit, "kg")
        return sum(true_kg.get(mark, mark * unit_kg) for mark in marks)

    def text(self, marks: Iterable[float]) -> str:
        # It is no Phrase with a unit, since the marks must not be converted to the station's units.
        return f"{weights_text(marks)} {self.unit}"


@dataclass(frozen=True)
class Hanger:
    lever: Lever
    owned: WeightSet

    def kg(self, load: Load) -> float:
        return self.owned.kg(load.weights) + load.loose_kg

    def made_by(self, load: Load) -> Load:
        """Return the load with the stress that it makes here. One that is right already is kept as it is."""
        stress_kPa = self.lever.stress_kPa(self.kg(load))
        if math.isclose(stress_kPa, load.stress_kPa, rel_tol=_ROUNDING):
            return load
        return load._replace(stress_kPa=float(f"{stress_kPa:.5g}"))

    def exactly(self, stress_kPa: float) -> Load:
        """Return the plain mass that makes this stress."""
        return self.made_by(Load(stress_kPa, (), self.lever.hanger_kg(stress_kPa)))

    def towards(self, stress_kPa: float, on: Load) -> Load:
        """Return what is to hang next. If no weights of the lab's will do, it is a plain mass."""
        return _towards(self, stress_kPa, on)

    def with_added(self, on: Load, added_kg: float) -> Load:
        spare = self.spare(on.weights, added_kg)
        for mark in (m for m in spare if math.isclose(self.owned.kg([m]), added_kg, rel_tol=0.01)):
            return self.made_by(on._replace(weights=(*on.weights, mark)))
        return self.made_by(on._replace(loose_kg=on.loose_kg + added_kg))

    def spare(self, hanging: Iterable[float], most_kg: float) -> Counter[float]:
        """Return the weights that could still go on, as far as `most_kg` could call for them."""
        if self.owned.counted:
            return Counter(self.owned.marks) - Counter(hanging)
        sizes = sorted(set(self.owned.marks))
        above = [*sizes[1:], most_kg]
        return Counter({size: 1 + math.ceil(next_ / size) for size, next_ in zip(sizes, above, strict=False)})

    def small_weight_kg(self, on: Load) -> float:
        """Return about a tenth of what is on, so that the swelling pressure is not overshot by much."""
        tenth_kg = self.lever.hanger_kg(on.stress_kPa + max(on.stress_kPa / 10, 5.0)) - self.kg(on)
        spare = [self.owned.kg([mark]) for mark in self.spare(on.weights, tenth_kg)]
        sizes_kg = spare or [0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0]
        return max((size for size in sizes_kg if size <= tenth_kg), default=min(sizes_kg))

    def change(self, on: Load, to: Load) -> Phrase:
        """Return what the technician has to do."""
        if not (on.weights or to.weights):
            kg = to.loose_kg - on.loose_kg
            return (
                Phrase("Take off {mass:.3f} kg", mass=-kg)
                if kg < 0
                else Phrase("Put on {mass:.3f} kg", mass=kg)
            )
        off, added = self._beyond(on, to), self._beyond(to, on)
        if off and added:
            return Phrase("Take off {off}, and put on {added}", off=off, added=added)
        return Phrase("Take off {weights}", weights=off) if off else Phrase("Put on {weights}", weights=added)

    def _beyond(self, load: Load, other: Load) -> Phrase:
        marks = tuple((Counter(load.weights) - Counter(other.weights)).elements())
        return self.text(Load(0.0, marks, max(0.0, load.loose_kg - other.loose_kg)))

    def text(self, load: Load) -> Phrase:
        weights = [self.owned.text(load.weights)] if load.weights else []
        loose = [Phrase("{mass:.3f} kg of other weights", mass=load.loose_kg)] if load.loose_kg else []
        return joined(" + ", [*weights, *loose])

    def describe(self, planned_kPa: float, on: Load) -> Phrase:
        to = self.towards(planned_kPa, on)
        if math.isclose(to.stress_kPa, planned_kPa, rel_tol=_ROUNDING):
            return Phrase(
                "For {stress:.4g} kPa: {change}, leaving {mass:.3f} kg on the hanger",
                stress=planned_kPa,
                change=self.change(on, to),
                mass=self.kg(to),
            )
        return Phrase(
            "For {stress:.4g} kPa: {change}. That makes {made:.4g} kPa",
            stress=planned_kPa,
            change=self.change(on, to),
            made=to.stress_kPa,
        )


# The recorder asks for the prompt ten times a second.
@lru_cache(maxsize=256)
def _towards(hanger: Hanger, stress_kPa: float, on: Load) -> Load:
    owned, hanging = hanger.owned, Counter(on.weights)
    wanted_kg, now_kg = hanger.lever.hanger_kg(stress_kPa) - on.loose_kg, owned.kg(on.weights)
    if not owned.marks or wanted_kg < 0:
        return hanger.exactly(stress_kPa)
    available, is_loading = hanging + hanger.spare(on.weights, wanted_kg), stress_kPa > on.stress_kPa

    def nearest(counts: dict[float, range]) -> Load | None:
        totals = _totals(owned, counts, hanging, 2 * wanted_kg + owned.kg([min(owned.marks)]))
        onward = [g for g in totals if (g / 1000 - now_kg) * (1 if is_loading else -1) > 0.002]
        onward = [g for g in onward if g or on.loose_kg or hanger.lever.cap_kg]
        best = min(onward, key=lambda g: (abs(g - 1000 * wanted_kg), g), default=None)
        return None if best is None else hanger.made_by(Load(stress_kPa, totals[best], on.loose_kg))

    def miss(load: Load | None) -> float:
        return abs(load.stress_kPa / stress_kPa - 1) if load else math.inf

    one_way = nearest(
        {
            mark: range(hanging[mark], count + 1) if is_loading else range(hanging[mark] + 1)
            for mark, count in available.items()
        }
    )
    if one_way and miss(one_way) <= _NEAR_ENOUGH:
        return one_way
    swapped = nearest({mark: range(count + 1) for mark, count in available.items()})
    best = swapped if miss(swapped) < miss(one_way) - _NEAR_ENOUGH else one_way
    if best is None and is_loading:
        return hanger.made_by(Load(stress_kPa, on.weights, on.loose_kg + max(0.0, wanted_kg - now_kg)))
    return best or hanger.exactly(stress_kPa)


def _totals(
    owned: WeightSet, counts: dict[float, range], hanging: Counter[float], most_kg: float
) -> dict[int, tuple[float, ...]]:
    """Return each total in grams that the weights can make, with the way that moves the fewest of them."""
    ways: dict[int, tuple[int, tuple[float, ...]]] = {0: (0, ())}
    for mark in sorted(counts, reverse=True):
        each_g, further = round(1000 * owned.kg([mark])), dict[int, tuple[int, tuple[float, ...]]]()
        for so_far_g, (moves, marks) in ways.items():
            for count in counts[mark]:
                if (total_g := so_far_g + count * each_g) > 1000 * most_kg:
                    break
                way = moves + abs(count - hanging[mark]), marks + (mark,) * count
                further[total_g] = min(way, further.get(total_g, way))
        ways = further
    return {total_g: marks for total_g, (_, marks) in ways.items()}
