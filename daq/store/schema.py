"""The tables of the current format. A change here needs a migration and a new FORMAT."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Float,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    text,
)

from analysis.phrase import Phrase
from daq.core.errors import InputError

FORMAT = 3
APPLICATION_ID = int.from_bytes(b"SOIL")
MICROSECONDS = 1_000_000


def refuse_newer(name: object, version: int) -> int:
    if version > FORMAT:
        raise InputError(
            Phrase(
                "{path} has format {version}, from a newer soilbench; this one reads up to format "
                "{newest}. It was left alone. Upgrade soilbench.",
                path=name,
                version=version,
                newest=FORMAT,
            )
        )
    return version


# SQLite's INTEGER has 64 bits, and is the only type that numbers its rows.
WHOLE = BigInteger().with_variant(Integer, "sqlite")
# Sorted by its bytes, as SQLite sorts.
KEY = Text().with_variant(Text(collation="C"), "postgresql")
# JSON that is hashed as text, and so must come back as it was given.
JSON_TEXT = JSON().with_variant(Text, "postgresql")

metadata = MetaData()

# An index for finding tests. All but id, fingerprint and archived_as is derived from the events.
tests = Table(
    "tests",
    metadata,
    Column("id", WHOLE, primary_key=True),
    # The test's identity. A second copy of it in one database has an ending of its own.
    Column("uid", KEY, nullable=False, unique=True),
    Column("kind", Text, nullable=False),
    Column("rig", Text),
    Column("project", Text, nullable=False),
    Column("location", Text, nullable=False),
    Column("sample", Text, nullable=False),
    Column("depth_m", Float),
    Column("operator", Text, nullable=False),
    Column("date", Text, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("status", Text, nullable=False, index=True),
    Column("fingerprint", KEY, index=True),
    # "draft", "checked" or "approved".
    Column("report", Text, nullable=False, server_default="draft"),
    *(
        Column(name, Text, nullable=False, server_default="")
        for name in ("sample_type", "sample_id", "schedule_ref", "requested")
    ),
    # Its uid in the archive, if that is another: see daq/archive/joining.py.
    Column("archived_as", Text),
    # A line for each test and piece of apparatus that it has used: see Procedure.rests_on.
    *(Column(name, Text, nullable=False, server_default="") for name in ("rests_on", "report_number")),
    # How many have been approved.
    Column("revisions", WHOLE, nullable=False, server_default="0"),
)

events = Table(
    "events",
    metadata,
    Column("id", WHOLE, primary_key=True),
    Column("test_id", ForeignKey("tests.id"), nullable=False, index=True),
    Column("key", Text, nullable=False),
    Column("elapsed_us", WHOLE, nullable=False),
    Column("utc_us", WHOLE, nullable=False),
    Column("type", Text, nullable=False),
    Column("by", Text, nullable=False),
    Column("data", JSON_TEXT, nullable=False),
    Column("software", Text),
    # The format that its writer knew, by which a trigger refuses an older release. Null before format 3.
    Column("format", WHOLE),
    Index("one_event_a_key", "test_id", "key", unique=True),
)

# One channel's part in one test. Its unit and calibration are in the test's `started` event.
streams = Table(
    "streams",
    metadata,
    Column("id", WHOLE, primary_key=True),
    Column("test_id", ForeignKey("tests.id"), nullable=False, index=True),
    Column("role", Text, nullable=False),
)

# Stored in key order, so a stream is read in one sweep and needs no index of its own.
readings = Table(
    "readings",
    metadata,
    Column("stream_id", ForeignKey("streams.id"), primary_key=True),
    Column("elapsed_us", WHOLE, primary_key=True),
    Column("utc_us", WHOLE, nullable=False),
    Column("raw", Float, nullable=False),
    sqlite_with_rowid=False,
)

faults = Table(
    "faults",
    metadata,
    Column("stream_id", ForeignKey("streams.id"), primary_key=True),
    Column("elapsed_us", WHOLE, primary_key=True),
    Column("utc_us", WHOLE, nullable=False),
    Column("code", Text, nullable=False),
    sqlite_with_rowid=False,
)

# The hash chains: see chain.py.
heads = Table(
    "heads",
    metadata,
    Column("id", WHOLE, primary_key=True),
    Column("test_id", ForeignKey("tests.id"), nullable=False, index=True),
    Column("stream_id", ForeignKey("streams.id"), index=True),
    Column("series", Text, nullable=False),
    Column("blocks", WHOLE, nullable=False),
    Column("link", LargeBinary, nullable=False),
    Column("last_us", WHOLE, nullable=False),
    Column("tail", LargeBinary, nullable=False),
    Column("seal", LargeBinary, nullable=False),
)

blocks = Table(
    "blocks",
    metadata,
    Column("head_id", ForeignKey("heads.id"), primary_key=True),
    Column("number", WHOLE, primary_key=True),
    Column("data", LargeBinary, nullable=False),
    Column("link", LargeBinary, nullable=False),
)

# One row, about the database itself: see ledger.py.
ledger = Table(
    "ledger",
    metadata,
    Column("uid", Text, primary_key=True),
    Column("commits", WHOLE, nullable=False),
    Column("written_utc_us", WHOLE, nullable=False),
    Column("last_number", WHOLE, nullable=False),
    Column("tests", WHOLE, nullable=False),
    # What a recorder has yet to be told of the file having been put back to an earlier state.
    Column("setback", Text),
    # The computer and the path at which it is a station. Anywhere else it is a copy.
    Column("home", Text),
)

commands = Table(
    "commands",
    metadata,
    Column("id", WHOLE, primary_key=True),
    Column("sent_uptime_s", Float, nullable=False),
    Column("request", JSON, nullable=False),
    Column("reply", JSON(none_as_null=True)),
    Index("waiting_commands", "id", sqlite_where=text("reply IS NULL")),
)

alarms = Table(
    "alarms",
    metadata,
    Column("key", Text, primary_key=True),
    Column("raised_utc_us", WHOLE, primary_key=True),
    Column("text", Text, nullable=False),
    Column("acknowledged_by", Text),
    # The text as JSON, with its template and its values. Null before format 3.
    Column("phrase", Text),
    # When its cause was seen to end. Null before format 3.
    Column("over_utc_us", WHOLE),
)

# Where each tin has been weighed. The tare itself is read from that test's log, so an undo holds here too.
tins = Table(
    "tins",
    metadata,
    Column("id", WHOLE, primary_key=True),
    Column("number", Text, nullable=False, index=True),
    Column("test_id", ForeignKey("tests.id"), nullable=False),
    Column("row", WHOLE, nullable=False),
)

# Only an archive has rows in these two: see daq/archive/benches.py.
benches = Table(
    "benches",
    metadata,
    Column("uid", Text, primary_key=True),
    Column("ledger_uid", Text, nullable=False),
    Column("name", Text, nullable=False),
    # By the server's clock.
    Column("heard_utc_us", WHOLE, nullable=False),
    # Null if it exchanges only when it is told to.
    Column("every_s", Float),
    # Null once it has been taken off the desk's list.
    Column("state", JSON_TEXT),
)

# Each test that a bench has, as it was when the two last agreed.
holdings = Table(
    "holdings",
    metadata,
    Column("bench_uid", ForeignKey("benches.uid"), primary_key=True),
    Column("test_id", ForeignKey("tests.id"), primary_key=True, index=True),
    Column("number", WHOLE, nullable=False),
    Column("rig", Text),
    *(Column(name, Text, nullable=False) for name in ("machine", "last_event", "states")),
    Column("marks", JSON_TEXT, nullable=False),
)


def _registered(name: str, texts: str, *others: Column[Any]) -> Table:
    """A table of the register: see register.py."""
    return Table(
        name,
        metadata,
        Column("uid", Text, primary_key=True),
        *others,
        *(Column(column, Text, nullable=False) for column in (*texts.split(), "by", "seal")),
        *(
            Column(column, BigInteger, nullable=False)
            for column in ("added_utc_us", "position", "changed_utc_us")
        ),
    )


projects = _registered("projects", "project project_name client")
samples = _registered(
    "samples",
    "project location sample sample_type sample_id depth_as_given description date_sampled "
    "date_received sample_condition file",
    Column("project_uid", ForeignKey("projects.uid"), nullable=False),
    Column("depth_m", Float),
    # The keys that the client has corrected, as a JSON list. Null if there are none.
    Column("former_keys", Text),
)
scheduled = _registered(
    "scheduled",
    "schedule_ref requested due remark client_status file",
    Column("sample_uid", ForeignKey("samples.uid"), nullable=False, index=True),
)
# The lab's corrections of what a client's words mean. The kinds have ", " between them.
test_names = _registered("test_names", "requested kinds")
