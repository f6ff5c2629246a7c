"""Adds to the register what a schedule has that is new, and says where the two differ."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sqlalchemy import Connection, Table

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.sample import KEY_FIELDS, SampleKey
from daq.jobs.names import kinds_of, read_corrections
from daq.jobs.schedule import LINE_DETAILS, PROJECT_DETAILS, SAMPLE_DETAILS, Listed, Schedule, is_cancelled
from daq.store import schema
from daq.store.register import Row, former_keys, key_of, read_rows, uid_of, write_rows


@dataclass
class Registered:
    projects: list[str]
    # In the file, and of those, how many were new.
    samples: int
    scheduled: int
    new_samples: int = 0
    new_scheduled: int = 0
    differences: list[Phrase] = field(default_factory=list)
    notes: list[Phrase] = field(default_factory=list)
    # How many lines have each of the names that mean none of our kinds.
    not_run: dict[str, int] = field(default_factory=dict)


def register(
    connection: Connection, schedule: Schedule, by: str, utc_us: int, update: bool = False
) -> Registered:
    """A detail that was blank is filled in. One that differs stays, unless the register is to `update`."""
    done = Registered(
        list(schedule.projects), len(schedule.samples), len(schedule.tests), notes=[*schedule.notes]
    )
    projects, samples, lines = (
        _Changes(connection, table, update, done.differences)
        for table in (schema.projects, schema.samples, schema.scheduled)
    )
    for name, listed in schedule.projects.items():
        projects.put(uid_of(name), {"project": name}, listed, PROJECT_DETAILS)
    uids = _put_samples(schedule, samples, lines, done)
    listed_lines = set()
    for (key, reference, words), listed in schedule.tests.items():
        names = {"sample_uid": uids[key], "schedule_ref": reference, "requested": words}
        listed_lines.add(uid := uid_of(*names.values()))
        lines.put(uid, names | {"file": schedule.file}, listed, LINE_DETAILS)
    done.differences += _dropped(
        schedule, uids, [row for uid, row in lines.known.items() if uid not in listed_lines]
    )
    for each in (projects, samples, lines):
        write_rows(connection, each.table, each.new, list(each.changed.values()), by, utc_us)
    done.new_samples, done.new_scheduled = len(samples.new), len(lines.new)
    corrections = read_corrections(connection)
    done.not_run = dict(Counter(words for _, _, words in schedule.tests if not kinds_of(words, corrections)))
    return done


class _Changes:
    def __init__(self, connection: Connection, table: Table, update: bool, differences: list[Phrase]) -> None:
        self.table, self.update, self._differences = table, update, differences
        self.known = {row["uid"]: row for row in read_rows(connection, table)}
        self.new: list[Row] = []
        self.changed: dict[str, Row] = {}

    def put(self, uid: str, names: Row, listed: Listed, details: Sequence[str]) -> None:
        if uid not in self.known:
            given = {name.replace(" ", "_"): listed.details.get(name, "") for name in details}
            self.known[uid] = {"uid": uid, **names, **given}
            self.new.append(self.known[uid])
            return
        for name in details:
            self.compare(uid, name, listed.details.get(name, ""), listed.line)

    def compare(self, uid: str, name: str, value: str | float | None, line: int) -> None:
        column = "depth_m" if name == "depth" else name.replace(" ", "_")
        old = self.known[uid][column]
        # A blank says nothing, except that a test which is asked for again is no longer cancelled.
        if old == value or (value in ("", None) and not (name == "client status" and is_cancelled(old))):
            return
        if old not in ("", None):
            self._differences.append(
                Phrase(
                    "line {line}: the {name} is {new!r}, and was registered as {old!r}.",
                    line=line,
                    name=Phrase(name),
                    new=value,
                    old=old,
                )
            )
        if old in ("", None) or self.update:
            self.known[uid][column] = value
            if "seal" in self.known[uid]:
                self.changed[uid] = self.known[uid]


def _put_samples(
    schedule: Schedule, samples: _Changes, lines: _Changes, done: Registered
) -> dict[SampleKey, str]:
    registered = {key_of(row).plain(): uid for uid, row in samples.known.items()}
    in_file = {key.plain() for key in schedule.samples}
    absent, new = _index(registered.keys() - in_file), _index(in_file - registered.keys())
    is_reissue = bool(in_file & registered.keys())

    uids = {}
    for key, listed in schedule.samples.items():
        plain, details = key.plain(), [*SAMPLE_DETAILS, "depth as given"]
        same = [] if plain in registered else _the_same(plain, absent)
        is_same = len(same) == 1 and _the_same(same[0], new) == [plain]
        if not same and plain not in registered and (samples.update or is_reissue):
            same = _moved(plain, absent, new)
            is_same = any(_repeats_a_line(schedule, key, lines, registered[old]) for old in same)
        if is_same:
            uids[key] = registered[same[0]]
            for name, mine, theirs, spelt in zip(KEY_FIELDS, plain, same[0], key, strict=True):
                if mine != theirs:
                    samples.compare(uids[key], name, spelt, listed.line)
            row = samples.known[uids[key]]
            if any(old not in ("", None, now) for old, now in zip(same[0], key_of(row).plain(), strict=True)):
                row["former_keys"] = json.dumps([*former_keys(row), same[0]])
            if key_of(row).plain().depth_m != plain.depth_m:
                details.remove("depth as given")
        elif key in schedule.unlisted and plain not in registered:
            raise InputError(
                Phrase(
                    "line {line} schedules a test on a sample that is not in SAMP. Correct its keys.",
                    line=listed.line,
                )
            )
        else:
            uids[key] = registered.get(plain) or uid_of(*plain)
            # A sample whose keys were updated keeps the uid of its first ones.
            while plain not in registered and uids[key] in samples.known:
                uids[key] = uid_of(uids[key])
            if plain not in registered:
                done.differences += _lookalike(plain, listed.line, absent)
        names = {**key._asdict(), "project_uid": uid_of(plain.project), "file": schedule.file}
        samples.put(uids[key], names, listed, details)
    return uids


def _places(key: SampleKey) -> Iterator[object]:
    yield key[:4]
    if key.sample_id:
        yield key.project, key.sample_id
    if key.sample:
        yield *key[:3], key.sample_type, "at any depth"


def _index(keys: set[SampleKey]) -> dict[object, list[SampleKey]]:
    index = defaultdict(list)
    for key in sorted(keys, key=repr):
        for place in _places(key):
            index[place].append(key)
    return index


def _the_same(key: SampleKey, others: dict[object, list[SampleKey]]) -> list[SampleKey]:
    """By its id; or else where one of the two only leaves out the type or the id."""
    if by_id := others.get((key.project, key.sample_id)):
        return by_id
    return [
        other
        for other in others.get(key[:4], ())
        if all(
            mine == theirs or not (mine and theirs) for mine, theirs in zip(key[4:], other[4:], strict=True)
        )
    ]


def _moved(
    key: SampleKey, absent: dict[object, list[SampleKey]], new: dict[object, list[SampleKey]]
) -> list[SampleKey]:
    """Return the one sample of this name that the file no longer lists, if the file has only this instead."""
    place = (*key[:3], key.sample_type, "at any depth")
    others = absent.get(place, [])
    is_alone = len(others) == len(new.get(place, ())) == 1
    return others if is_alone and not (key.sample_id and others[0].sample_id) else []


def _repeats_a_line(schedule: Schedule, key: SampleKey, lines: _Changes, sample_uid: str) -> bool:
    rows = (row for row in lines.known.values() if row["sample_uid"] == sample_uid)
    return any((key, row["schedule_ref"], row["requested"]) in schedule.tests for row in rows)


def _lookalike(key: SampleKey, line: int, absent: dict[object, list[SampleKey]]) -> Iterator[Phrase]:
    """The client may have corrected a depth, or there may be two samples."""
    for other in absent.get((*key[:3], key.sample_type, "at any depth"), [])[:1]:
        if other.depth_m is not None and other.depth_m != key.depth_m:
            yield Phrase(
                "line {line} is added as a new sample, though {location} {sample} is also registered at "
                "{depth:.2f} m.",
                line=line,
                location=key.location,
                sample=key.sample,
                depth=other.depth_m,
            )


def _dropped(schedule: Schedule, uids: dict[SampleKey, str], others: Sequence[Row]) -> Iterator[Phrase]:
    """Only on the file's own samples and references, since a later schedule need not repeat all."""
    keys, references = (
        {uid: key for key, uid in uids.items()},
        {reference for _, reference, _ in schedule.tests},
    )
    for row in others:
        if (key := keys.get(row["sample_uid"])) and row["schedule_ref"] in references:
            yield Phrase(
                "line {line}: this sample's {requested!r} is not in the file, and stays scheduled.",
                line=schedule.samples[key].line,
                requested=row["requested"],
            )
