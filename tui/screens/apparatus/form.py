"""A form in which choosing a registered piece fills in that piece's values."""

from contextlib import suppress
from typing import Any

from textual.widgets import Select

from daq.access.apparatus import Offered
from daq.access.entering import Filled, Values
from daq.core.errors import InputError
from tui.screens.form import FormScreen


class KitForm(FormScreen):
    def __init__(self, offered: Offered, *args: Any, **keys: Any) -> None:
        super().__init__(*args, **keys)
        self._offered, self._kit = offered, offered.kit

    def on_select_changed(self, event: Select.Changed) -> None:
        self._fill_in()

    def read(self) -> Filled:
        # A key that saves may be taken before the change of a choice has been announced.
        self._fill_in()
        return super().read()

    def _fill_in(self) -> None:
        kit = self._offered.chosen(
            {entry.name: self.rows[entry.name].text for entry in self._offered.entries}
        )
        typed: Values = {}
        for entry in self._offered.filled_entries if kit != self._kit else ():
            with suppress(InputError, KeyError):
                typed[entry.name] = self.rows[entry.name].read()
        for name, value in kit.fills(self._kit, typed).items():
            if name in self.rows:
                self.rows[name].put(value)
        self._kit = kit
