"""What a screen posts upward, to go elsewhere. `tui.navigation` says where it leads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from textual.message import Message

# "test" is whichever suits it, of "results" and "weighing". "start" and "index" begin a test.
Destination = Literal[
    "test",
    "results",
    "weighing",
    "review",
    "replay",
    "timeline",
    "sample",
    "start",
    "index",
    "calculation",
    "tin",
    "oven",
    "browser",
    "setup",
    "note",
    "import",
    "schedule",
    "sign",
    "person",
    "affected",
]


@dataclass
class Navigate(Message):
    """Where to, and what the screen has in hand. With `replace`, the new screen takes that one's place."""

    to: Destination
    test_id: int = 0
    fields: Mapping[str, float | str] = field(default_factory=dict)
    rig: str = ""
    increment: str | None = None
    replace: bool = False
    # The words with which a "note" begins, or the id that the "schedule" is to find.
    text: str = ""
    at_s: float | None = None
    # Of the "index" test to begin, if it need not be asked.
    kind: str = ""
    # Those to "sign", if not just `test_id`.
    test_ids: Sequence[int] = ()
