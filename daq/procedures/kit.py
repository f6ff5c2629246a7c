"""The registered pieces that one test names: where each goes, what it fills in, and whether it fits."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from analysis.phrase import Phrase
from daq.core.apparatus import Piece
from daq.core.errors import InputError
from daq.core.events import ChannelCopy, InstrumentCopy
from daq.core.kind import INSTRUMENTS
from daq.core.record import Value
from daq.core.units import convertible
from daq.procedures.instruments import named_in, names_in, piece_copy
from daq.procedures.procedure import Procedure
from daq.profiles import profiles
from daq.profiles.apparatus import GENERAL, Slot

Values = Mapping[str, Value | None]


@dataclass(frozen=True)
class Kit:
    kind: str
    # The name and the copy of the piece in each slot, by the slot's name.
    pieces: Mapping[str, tuple[str, Piece]]

    @classmethod
    def of(cls, kind: str, pieces: Iterable[tuple[str, Piece]]) -> Self:
        """Raises InputError for a piece that this kind of test has no place for."""
        placed: dict[str, tuple[str, Piece]] = {}
        for name, piece in pieces:
            slot = next((slot for slot in cls(kind, {}).slots if piece.sort in slot.sorts), None)
            if slot is None:
                problem = Phrase(
                    "{name} is a {sort}, which this test does not use.", name=name, sort=Phrase(piece.sort)
                )
                raise InputError(problem.at(None, INSTRUMENTS.name))
            if (other := placed.setdefault(slot.name, (name, piece))[0]) != name:
                problem = Phrase("A test uses only one of {first} and {second}.", first=other, second=name)
                raise InputError(problem.at(None, INSTRUMENTS.name))
        return cls(kind, placed)

    @classmethod
    def in_test(cls, test: Procedure) -> Self:
        """Return the pieces that have a slot. A sheet may name more, such as a second balance."""
        kit = cls(test.kind, {})
        for name, copy in named_in(test.standing).items():
            with suppress(InputError):
                kit = cls.of(test.kind, [*kit.pieces.values(), (name, copy.piece)]) if copy.piece else kit
        return kit

    @property
    def slots(self) -> tuple[Slot, ...]:
        profile = profiles().get(self.kind)
        return (*profile.apparatus, *GENERAL) if profile else ()

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self.pieces.values()]

    @property
    def copies(self) -> tuple[InstrumentCopy, ...]:
        return tuple(piece_copy(*named) for named in self.pieces.values())

    def with_slots(self, slots: Collection[Slot], other: "Kit") -> "Kit":
        """Return this kit with the other's pieces in those slots."""
        names = {slot.name for slot in slots}
        ours = {name: each for name, each in self.pieces.items() if name not in names}
        return Kit(self.kind, ours | {name: each for name, each in other.pieces.items() if name in names})

    def fills(self, before: "Kit", fields: Values) -> dict[str, Value | None]:
        """Return the fields that follow when it takes the place of `before`.

        A value of the old piece's is cleared if the new one has none. With no new piece, all values stay.
        """
        filled: dict[str, Value | None] = {}
        for slot in self.slots:
            old, new = before.pieces.get(slot.name), self.pieces.get(slot.name)
            for key, name in slot.fills.items() if new and new != old else ():
                value = getattr(new[1], key) if new else None
                if isinstance(value, tuple):
                    value = fields[name] if fields.get(name) in value else value[0]
                if value is not None or (old and fields.get(name) == getattr(old[1], key)):
                    filled[name] = value
        return filled

    def check(self, fields: Values, channels: Mapping[str, ChannelCopy]) -> None:
        """Raise InputError if a piece cannot go with these fields, or with the rig's channels."""
        for slot in (slot for slot in self.slots if slot.name in self.pieces):
            name, piece = self.pieces[slot.name]
            for key, field in slot.fills.items():
                if isinstance(holes := getattr(piece, key), tuple) and fields.get(field) not in holes:
                    problem = Phrase(
                        "The {field} of {name} is one of these: {values}.",
                        field=Phrase(field),
                        name=name,
                        values=" ".join(f"{hole:g}" for hole in holes),
                    )
                    raise InputError(problem.at(None, field))
            channel, calibration = channels.get(slot.role), piece.calibration
            if not (channel and calibration):
                continue
            if calibration.raw_unit != channel.raw_unit or not convertible(calibration.unit, channel.unit):
                problem = Phrase(
                    "{name} turns {raw} into {true}, but {channel} is read in {read}. Choose another.",
                    name=name,
                    raw=calibration.raw_unit,
                    true=calibration.unit,
                    channel=channel.name,
                    read=channel.raw_unit,
                )
                raise InputError(problem.at(None, slot.name))

    def naming(self, test: Procedure) -> tuple[str | None, tuple[InstrumentCopy, ...]]:
        """Return the test's field of instruments with these pieces in place of its own, and their copies."""
        named = named_in(test.standing)
        typed = names_in(str(test.fields.get(INSTRUMENTS.name, "")))
        others = [name for name in typed if name not in (*Kit.in_test(test).names, *self.names)]
        copies = (*self.copies, *(named[name] for name in others if name in named))
        return ", ".join([*self.names, *others]) or None, copies
