"""Exports from the screens."""

import dataclasses
from asyncio import to_thread
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast, get_args

from analysis.phrase import Phrase
from daq.access.client import Client
from daq.access.entering import Filled
from daq.access.export import FORMATS, ExportOptions, export, suggested_name
from daq.access.station import Lab, load_lab
from daq.access.stored import approved_among, carried_bytes, issued_revisions, reduce_several
from daq.core.errors import InputError
from daq.core.files import write_whole
from daq.core.kind import Entry
from daq.core.shown_units import LengthUnit, StressUnit
from tui.screens.form import FormScreen
from tui.session import Session
from tui.text.plain import literal

_CARRIED = "soilbench"


async def station_lab(session: Session) -> Lab:
    return await to_thread(load_lab, session.station_path) if session.station_path.exists() else Lab()


def _which(client: Client, test_ids: Sequence[int]) -> list[Entry]:
    """What there is to choose among signed tests, if anything."""
    if len(test_ids) == 1:
        count = issued_revisions(client, test_ids[0])
        hint = Phrase("blank for the test as it is now; approved so far: {count}", count=count)
        return [Entry("revision", choices=tuple(map(str, range(1, count + 1))), hint=hint)] if count else []
    approved = approved_among(client, test_ids)
    only = Entry(
        "only the approved", choices=("no", "yes"), default="no", hint="the rest are marked as drafts"
    )
    return [only] if 0 < len(approved) < len(test_ids) else []


async def export_form(session: Session, test_ids: Sequence[int]) -> FormScreen:
    lab, client = await station_lab(session), session.client
    formats = (*FORMATS, _CARRIED) if len(test_ids) == 1 else FORMATS
    entries = (
        Entry("format", choices=formats, required=True, hint="soilbench: to carry to another PC"),
        *await to_thread(_which, client, test_ids),
        Entry("folder", text=True, required=True, default=str(session.export_folder)),
        Entry("file name", text=True, hint="blank for one made from the sample's name"),
        Entry("language", choices=("en", "tr"), default=lab.language),
        Entry("paper", choices=("a4", "letter"), default=lab.paper),
        Entry("stress unit", choices=get_args(StressUnit), default=lab.stress_unit),
        Entry("length unit", choices=get_args(LengthUnit), default=lab.length_unit),
        Entry("AGS edition", choices=("4.1.1", "4.0.4"), default="4.1.1"),
        Entry("replace a file", choices=("no", "yes"), default="no"),
    )

    def show_progress(done: int, total: int) -> None:
        form.app.call_from_thread(
            form.say, literal(Phrase("Exporting… {share} %", share=100 * done // total), "yellow")
        )

    def write(values: dict[str, Any]) -> list[str]:
        format, replace = values["format"], values["replace a file"] == "yes"
        wanted, revision = test_ids, values.get("revision") if format != _CARRIED else None
        if values.get("only the approved") == "yes":
            wanted = approved_among(client, test_ids)
        reduced_tests, left_out = reduce_several(
            client, wanted, int(revision) if revision else None, session.station()
        )
        name = values["file name"] or suggested_name(reduced_tests, format)
        several_sheets = format == "csv" and len(reduced_tests) > 1
        session.export_folder = Path(values["folder"]).expanduser()
        suffix = "" if several_sheets or name.endswith(f".{format}") else f".{format}"
        path = session.export_folder / f"{name}{suffix}"
        if path.is_file() and not replace:
            raise InputError(
                Phrase("{path} already exists. Give another name, or choose to replace it.", path=path)
            )
        if format == _CARRIED:
            write_whole(path, carried_bytes(client, test_ids[0]), replace)
            return [Phrase("Wrote {path}", path=path)]
        chosen = (values[name] for name in ("language", "paper", "stress unit", "AGS edition", "length unit"))
        options = ExportOptions(lab.name, lab.address, lab.logo, *chosen)
        options = dataclasses.replace(options, accreditation=lab.accreditation)
        return [
            Phrase("Wrote {path}", path=path),
            *left_out,
            *export(reduced_tests, format, path, options, replace, show_progress).notes,
        ]

    async def submit(filled: Filled) -> None:
        form.say(literal(Phrase("Exporting…"), "yellow"))
        for message in await to_thread(write, cast(dict[str, Any], filled.values)):
            form.tell(message)

    title = Phrase("Export {count} tests", count=len(test_ids))
    if len(test_ids) == 1:
        title = Phrase("Export test {test}", test=test_ids[0])
    form = FormScreen(session, title, entries, submit, verb=Phrase("Export"))
    form.saves_quickly = False
    return form
