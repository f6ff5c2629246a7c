"""A schedule in words, for the commands and the screen."""

from collections import Counter
from collections.abc import Iterable, Iterator

from analysis.phrase import Phrase, joined
from daq.access.jobs import STATUSES, Registered, Sample, ScheduleLine
from daq.core.sample import SampleKey
from daq.core.text import fold
from daq.core.wording import current, say

_MOST_TOLD = 20


def depth_text(key: SampleKey) -> str:
    return "" if key.depth_m is None else current().quantity(key.depth_m, "m", ".2f")


def kinds_text(line: ScheduleLine) -> str:
    return " + ".join(map(say, line.kinds))


def tally(lines: Iterable[ScheduleLine]) -> Phrase:
    counts = Counter(line.status for line in lines)
    return joined(
        ", ", (Phrase("{count} {status}", count=counts[s], status=s) for s in STATUSES if counts[s])
    )


def searched_text(sample: Sample, line: ScheduleLine | None = None) -> str:
    """In the words on the screen, and in English."""
    key = sample.key
    parts = [*key[:3], depth_text(key), *key[4:], sample.details.get("project_name", "")]
    if line:
        parts += [
            line.requested,
            line.schedule_ref,
            *line.kinds,
            kinds_text(line),
            line.status,
            say(line.status),
        ]
    return fold(" ".join(parts))


def matches(text: str, search: str) -> bool:
    return all(word in text for word in fold(search).split())


def import_report(path: str, done: Registered, updated: bool, on_screen: bool = False) -> Iterator[Phrase]:
    yield Phrase(
        "{path}: project {project}. Samples: {samples} ({new_samples} new). "
        "Scheduled tests: {tests} ({new_tests} new).",
        path=path,
        project=", ".join(done.projects),
        samples=done.samples,
        new_samples=done.new_samples,
        tests=done.scheduled,
        new_tests=done.new_scheduled,
    )
    if done.not_run:
        how = "F6" if on_screen else "`soilbench map WORDS KIND`"
        yield Phrase("Not run here. If one is, say which test it is with {how}:", how=how)
        yield from _listed([Phrase("{words} ({count})", words=w, count=n) for w, n in done.not_run.items()])
    if done.differences:
        yield (
            Phrase("It differs from the register, which now has the file's values:")
            if updated
            else Phrase(
                "It differs from the register. To take the file's values, import it with {how}:",
                how=Phrase("take the file") if on_screen else "--update",
            )
        )
        yield from _listed(done.differences)
    if done.notes:
        yield Phrase("Notes:")
        yield from _listed(done.notes)


def _listed(items: list[Phrase]) -> Iterator[Phrase]:
    yield from (Phrase("- {item}", item=item) for item in items[:_MOST_TOLD])
    if len(items) > _MOST_TOLD:
        yield Phrase("- and {count} more, which --json lists", count=len(items) - _MOST_TOLD)
