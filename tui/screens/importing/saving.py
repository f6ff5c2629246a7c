"""Asks for a mapping's name, and says what it will keep."""

from asyncio import to_thread
from dataclasses import replace

from analysis.phrase import Phrase, joined
from daq.access.entering import Filled
from daq.access.sheets import Outline, SheetMapping, as_read, listed, load_mappings, save_mapping
from daq.core.errors import InputError
from daq.core.kind import Entry
from tui.screens.form import FormScreen
from tui.screens.importing.replies import answers_of, mapping_of
from tui.session import Session


def is_worth_saving(mapping: SheetMapping, saved: SheetMapping | None, outline: Outline) -> bool:
    """Not if it is as it was saved, or if the sheet can be read without one."""
    if saved:
        again = mapping_of(answers_of(saved), as_read(saved.kind.name), outline)[0]
        return mapping != replace(again, layout=saved.layout, anchors=mapping.anchors)
    bare = SheetMapping(mapping.test, layout=mapping.layout, asked=mapping.asked)
    return mapping != bare or not mapping.layout.names_its_test


def save_form(session: Session, mapping: SheetMapping, optional: bool) -> FormScreen:
    """It gives the name. If that is `optional` and left blank, it gives True and saves nothing."""

    async def submit(filled: Filled) -> str | None:
        name = str(filled.values["name"] or "")
        if not name:
            return None
        if name != mapping.name and name in await to_thread(load_mappings):
            raise InputError(Phrase("Another mapping is called '{name}'. Choose another name.", name=name))
        await to_thread(save_mapping, replace(mapping, name=name))
        return name

    said = [Phrase("Files of this layout will be recognised.")]
    if mapping.kept:
        said = [Phrase("Every file will get: {values}.", values=listed(mapping.kept.items()))]
    if mapping.asked:
        said.append(Phrase("Each will be asked for: {names}.", names=", ".join(mapping.asked)))
    entry = (
        Entry("name", text=True, hint="blank to import without saving a mapping")
        if optional
        else Entry("name", text=True, required=True, hint="such as the rig's or the logger's")
    )
    verb = Phrase("Import") if optional else Phrase("Save")
    title = Phrase("Save the mapping")
    return FormScreen(session, title, [entry], submit, {"name": mapping.name}, verb, joined(" ", said))
