"""What makes a sample one sample, and which sample a test belongs to."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, Self

from analysis.phrase import Phrase
from daq.core.record import Value

# The fields of a SampleKey, in its order.
KEY_FIELDS = ("project", "location", "sample", "depth", "sample type", "sample id")
# A depth that was typed in feet must still meet itself.
_DEPTH_DECIMALS = 4


class SampleKey(NamedTuple):
    """References are text, so 01 and 1 differ. So do a B and a D sample at one depth."""

    project: str = ""
    location: str = ""
    sample: str = ""
    depth_m: float | None = None
    sample_type: str = ""
    sample_id: str = ""

    @classmethod
    def of(cls, fields: Mapping[str, Value | None]) -> Self:
        project, location, sample, _, code, id = (str(fields.get(name) or "") for name in KEY_FIELDS)
        depth = fields.get("depth")
        return cls(project, location, sample, depth if isinstance(depth, int | float) else None, code, id)

    @property
    def fields(self) -> dict[str, Value]:
        named = zip(KEY_FIELDS, self, strict=True)
        return {name: value for name, value in named if value is not None and value != ""}

    @property
    def names_a_sample(self) -> bool:
        return bool(self.sample or self.sample_id or (self.location and self.depth_m is not None))

    def plain(self) -> "SampleKey":
        """As it is compared. Spaces at the ends do not count, nor does the case of the type."""
        return SampleKey(
            self.project.strip(),
            self.location.strip(),
            self.sample.strip(),
            None if self.depth_m is None else round(float(self.depth_m), _DEPTH_DECIMALS) + 0.0,
            self.sample_type.strip().upper(),
            self.sample_id.strip(),
        )


class Samples:
    """Sorts the keys of tests into samples: those that are registered, and those that only tests name.

    A key may leave out the type and the id, or anything else if it has the id. It joins a sample only if
    no other would fit. A key that the client has `corrected` still joins its sample.
    """

    def __init__(
        self,
        of_tests: Iterable[SampleKey],
        registered: Iterable[SampleKey] = (),
        corrected: Mapping[SampleKey, SampleKey] = {},
    ) -> None:
        self._known: dict[SampleKey, SampleKey] = {}
        self._near: dict[object, list[SampleKey]] = defaultdict(list)
        self._fitting: dict[SampleKey, list[SampleKey]] = {}
        for key in registered:
            self._add(key)
        self._registered = set(self._known)
        self._corrected = {old.plain(): new.plain() for old, new in corrected.items()}
        for key in sorted(dict.fromkeys(of_tests), key=lambda key: -len(key.fields)):
            if key.names_a_sample:
                plain = key.plain()
                self._fitting[plain] = self._fits(plain) or self._once_fitted(plain) or [self._add(key)]
        self._merged = self._told_more_of()

    def _add(self, key: SampleKey) -> SampleKey:
        self._known[plain := key.plain()] = key
        for place in _places(plain):
            self._near[place].append(plain)
        return plain

    def _around(self, plain: SampleKey) -> list[SampleKey]:
        return list(dict.fromkeys(other for place in _places(plain) for other in self._near.get(place, ())))

    def _fits(self, plain: SampleKey) -> list[SampleKey]:
        if plain in self._known:
            return [plain]
        return [other for other in self._around(plain) if _is_part_of(plain, other)]

    def _once_fitted(self, plain: SampleKey) -> list[SampleKey]:
        return [new for old, new in self._corrected.items() if new in self._registered and _agree(plain, old)]

    def correction(self, key: SampleKey) -> SampleKey | None:
        """Return the key's sample, if the key joins it only by values that the client has since corrected."""
        sample, plain = self.of(key), key.plain()
        return (
            sample
            if sample.plain() in self._once_fitted(plain) and not _agree(plain, sample.plain())
            else None
        )

    def _told_more_of(self) -> dict[SampleKey, SampleKey]:
        """A schedule may leave out a type or an id, which the lab then gives."""
        fuller: dict[SampleKey, list[SampleKey]] = defaultdict(list)
        for plain in self._known.keys() - self._registered:
            fits = [each for each in self._around(plain) if each in self._registered]
            if len(fits := [each for each in fits if _is_part_of(each, plain)]) == 1:
                fuller[fits[0]].append(plain)
        return {keys[0]: registered for registered, keys in fuller.items() if len(keys) == 1}

    def __iter__(self) -> Iterator[SampleKey]:
        return (key for plain, key in self._known.items() if plain not in self._merged)

    def fitting(self, key: SampleKey) -> list[SampleKey]:
        """For one of the tests' keys. Each sample is spelt as the client spelt it."""
        fits = (self._merged.get(plain, plain) for plain in self._fitting.get(key.plain(), ()))
        return [self._known[plain] for plain in dict.fromkeys(fits)]

    def of(self, key: SampleKey) -> SampleKey:
        """A key that fits several samples, or that names none, stands for itself."""
        fits = self.fitting(key)
        return fits[0] if len(fits) == 1 else key

    def doubt(self, key: SampleKey) -> Phrase | None:
        if len(fits := self.fitting(key)) < 2:
            return None
        differ = [at for at in (0, 1, 2, 4, 5) if len({fit.plain()[at] for fit in fits}) > 1] or [3]
        return Phrase(
            "It fits {count} samples ({names}), so it joins none. Give its {field} (m).",
            count=len(fits),
            names=", ".join(sorted(str(fit[differ[0]] or "–") for fit in fits)),
            field=Phrase(KEY_FIELDS[differ[0]]),
        )


def _places(plain: SampleKey) -> list[object]:
    return [plain[:4], plain.sample_id] if plain.sample_id else [plain[:4]]


def _agree(one: SampleKey, other: SampleKey) -> bool:
    is_near = any(place in _places(other) for place in _places(one))
    return is_near and (_is_part_of(one, other) or _is_part_of(other, one))


def _is_part_of(part: SampleKey, whole: SampleKey) -> bool:
    """For two keys that share a place."""
    return all(mine in ("", None) or mine == theirs for mine, theirs in zip(part, whole, strict=True))


def changed_fields(
    fields: Mapping[str, Value | None], changes: Mapping[str, Value | None]
) -> dict[str, Value | None]:
    """A value that the lab has changed is no longer the client's."""
    after = {**fields, **changes}
    if (supplied := fields.get("client supplied")) and "client supplied" not in changes:
        names = [name for name in str(supplied).split(", ") if after.get(name) == fields.get(name)]
        after["client supplied"] = ", ".join(names) or None
    return after
