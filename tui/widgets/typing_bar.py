"""The line above the keys that shows stray typing."""

from rich.text import Text

from analysis.phrase import Phrase
from daq.core.clock import uptime
from tui.input_queue import InputQueue
from tui.text.plain import literal
from tui.widgets.lines import Lines


class TypingBar(Lines):
    DEFAULT_CSS = "TypingBar { display: none; background: $warning-darken-3; color: white; }"

    def follow(self, queue: InputQueue) -> None:
        now_s, guard, line = uptime(), queue.guard, Text()
        if guard.offers(now_s):
            typing = guard.is_typing(now_s)
            lead = literal(
                Phrase("Keys are text until a pause or Esc:") if typing else Phrase("Typed, and not stored:")
            )
            room = max(1, self.app.size.width - lead.cell_len - 2)
            line = Text.assemble(lead, " ", literal(guard.text[-room:] + "▏" * typing, "bold"))
        self.display = bool(line)
        self.show(line)
