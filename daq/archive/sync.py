"""One exchange between a bench and the archive: its state, the register, and each test that differs."""

from analysis.phrase import Phrase
from daq.archive import benches
from daq.archive.benches import ThisBench
from daq.archive.exchange import Exchange, Outcome, running_on, state_of
from daq.core.errors import InputError, message_of
from daq.store.catalogue import ExchangedTest, exchanged_tests
from daq.store.database import Database
from daq.store.files import RefusedDataError, StoreError
from daq.store.holdings import head_seals, held_by_database
from daq.store.opening import open_database
from daq.store.register import merge_rows, read_register, register_seals

# A log that is set apart in one round is sent in the next.
_MOST_ROUNDS = 3


def sync(
    bench: Database, url: str, name: str, every_s: float | None = None, take_over: str | None = None
) -> Outcome:
    """Raises InputError if either database cannot be used. One bad test does not stop the others."""
    me, outcome = ThisBench.of(bench, name), Outcome()
    with open_database(url) as archive:
        with archive.writing() as there:
            benches.report(there, me, bench, every_s)
            if take_over:
                benches.take_over(there, me, take_over)
        for _ in range(_MOST_ROUNDS):
            outcome.forked, outcome.problems, outcome.left_out = False, [], []
            _level_tests(bench, archive, me, outcome)
            if not outcome.forked:
                break
        else:
            outcome.problems.append(Phrase("Some tests were not exchanged. Run `soilbench sync` again."))
        _level_registers(bench, archive, outcome)
    return outcome


def _level_tests(bench: Database, archive: Database, me: ThisBench, outcome: Outcome) -> None:
    exchange = Exchange(bench, archive, me, outcome)
    for uid, listed in _differing(bench, archive, me).items():
        try:
            exchange.level(uid, listed.id if listed else None)
        except Exception as error:  # whatever is wrong with one log, the others must still be kept safe
            if isinstance(error, StoreError) and not isinstance(error, RefusedDataError):
                raise
            # Withdrawing a test is how its troubles are laid to rest.
            if listed and listed.status == "withdrawn":
                outcome.left_out.append(listed.id)
            else:
                why = message_of(error) if isinstance(error, InputError) else f"{error!r}."
                test = listed.id if listed else uid[:12]
                outcome.problems.append(Phrase("Test {test} was not exchanged. {why}", test=test, why=why))


def _differing(bench: Database, archive: Database, me: ThisBench) -> dict[str, ExchangedTest | None]:
    """Return the tests to exchange, by uid, the open ones first. None is one that the bench lacks."""
    with bench.reading() as here:
        ours, our_seals = exchanged_tests(here), head_seals(here)
    with archive.reading() as there:
        theirs, their_seals = held_by_database(there, me.ledger_uid), head_seals(there, held_by=me.uid)
    agreed = {held.uid: (held.test_id, held.states) for held in theirs if held.bench_uid == me.uid}
    differing: dict[str, ExchangedTest | None] = {}
    for test in sorted(ours, key=lambda test: test.status != "open"):
        test_id, states = agreed.get(test.uid, (0, ""))
        if states != state_of(our_seals[test.id], running_on(test._asdict())) + state_of(
            their_seals[test_id]
        ):
            differing[test.uid] = test
    have = {test.uid for test in ours}
    return differing | {test.uid: None for test in theirs if test.uid not in have}


def _level_registers(bench: Database, archive: Database, outcome: Outcome) -> None:
    with bench.reading() as here:
        our_seals = register_seals(here)
    with archive.reading() as there:
        their_seals = register_seals(there)
    for source, target, moved, seals in (
        (bench, archive, outcome.sent, our_seals - their_seals),
        (archive, bench, outcome.received, their_seals - our_seals),
    ):
        if seals:
            with source.reading() as connection:
                rows = read_register(connection, seals)
            with target.writing() as connection:
                moved.rows += merge_rows(rows, connection)
