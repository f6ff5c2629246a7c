"""Tests, written out in a chosen format. Each format's libraries load only when it is asked for."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.files import move_all, scratch_folder, write_whole
from daq.export.options import FORMATS, ExportOptions
from daq.export.progress import Progress

if TYPE_CHECKING:
    from daq.core.reduced import ReducedTest

# Windows forbids these signs, and keeps these names for devices whatever their suffix.
_UNSAFE = re.compile(r'[<>:"/\\|?*]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]|conin\$|conout\$) *(\.|$)", re.IGNORECASE)
_PART_BYTES = 60


@dataclass(frozen=True)
class Exported:
    """`notes` are sentences for the user, such as that a test has no AGS group."""

    paths: tuple[Path, ...]
    notes: tuple[str, ...] = ()


def export(
    reduced_tests: Sequence["ReducedTest"],
    format: str,
    output: Path,
    options: ExportOptions,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Exported:
    """Write one file, or a folder for several tests as CSV. `progress` gets the per cent done, and 100."""
    if format not in FORMATS:
        raise InputError(
            Phrase(
                "There is no format called {format!r}. Use one of: {names}.",
                format=format,
                names=", ".join(FORMATS),
            )
        )
    if not reduced_tests:
        raise InputError(Phrase("There is no test to export: choose at least one."))
    from daq.export.reminders import reminders

    whole, notes = Progress(progress), list[str]()
    if format == "csv" and len(reduced_tests) > 1:
        paths = _write_folder(reduced_tests, output, overwrite, whole.part(0, 0.95))
    else:
        _refuse_taken([output], overwrite)
        data, notes = _render(reduced_tests, format, options, whole.part(0, 0.95))
        write_whole(output, data, overwrite)
        paths = (output,)
    whole.finish()
    return Exported(paths, (*reminders(reduced_tests, format, options), *notes))


def suggested_name(reduced_tests: Sequence["ReducedTest"], format: str) -> str:
    """What the tests have in common, as a name that is safe on Windows and POSIX. A folder has no suffix."""
    keys = [
        (*(d.record.text(name) for name in ("project", "location", "sample")), d.record.kind, str(d.id or ""))
        for d in reduced_tests
    ]
    shared = [_safe(values[0]) for values in zip(*keys, strict=True) if len(set(values)) == 1]
    stem = "_".join(filter(None, shared)).lstrip(". -") or "tests"
    # So that one revision does not take the place of another.
    if len(reduced_tests) == 1 and (report := reduced_tests[0].result.get("report")) and report["number"]:
        stem += f"_r{report['revision']}" + ("" if reduced_tests[0].is_approved else "-draft")
    if _DEVICE.match(stem):
        stem = f"_{stem}"
    return stem.rstrip(". ") if format == "csv" and len(reduced_tests) > 1 else f"{stem}.{format}"


def _safe(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return _UNSAFE.sub("_", printable).encode()[:_PART_BYTES].decode(errors="ignore").strip()


def _render(
    reduced_tests: Sequence["ReducedTest"], format: str, options: ExportOptions, progress: Progress
) -> tuple[bytes, list[str]]:
    if format == "pdf":
        from daq.export.pdf.report import report_bytes

        return report_bytes(reduced_tests, options, progress), []
    if format == "xlsx":
        from daq.export.xlsx.workbook import workbook_bytes

        return workbook_bytes(reduced_tests, options, progress), []
    if format == "json":
        from daq.export.json_file import json_bytes

        return json_bytes(reduced_tests, progress), []
    if format == "ags":
        from daq.export.ags.transfer import ags_bytes

        return ags_bytes(reduced_tests, options, progress)
    from daq.sheets.writer import sheet_bytes

    return sheet_bytes(reduced_tests[0].record), []


def _refuse_taken(paths: Sequence[Path], overwrite: bool) -> None:
    """Refuse before the work, rather than after it."""
    for path in paths:
        if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
            raise InputError(Phrase("{path} is a folder: give the name of a file.", path=path))
        if os.path.lexists(path) and not overwrite:
            raise InputError(
                Phrase("{path} already exists: choose another name, or add --force to replace it.", path=path)
            )


def _write_folder(
    reduced_tests: Sequence["ReducedTest"], folder: Path, overwrite: bool, progress: Progress
) -> tuple[Path, ...]:
    from daq.sheets.writer import sheet_bytes

    paths = [
        folder / name for name in _distinct([suggested_name([reduced], "csv") for reduced in reduced_tests])
    ]
    _refuse_taken(paths, overwrite)
    try:
        if folder.is_file():
            raise InputError(
                Phrase(
                    "{folder} is a file, and several sheets need a folder: give another name.", folder=folder
                )
            )
        with scratch_folder(folder if folder.is_dir() else folder.parent) as drafts:
            for (reduced, path), _ in progress.over(list(zip(reduced_tests, paths, strict=True))):
                write_whole(drafts / path.name, sheet_bytes(reduced.record))
            folder.mkdir(exist_ok=True)
            # The old sheets go first, so that nothing is replaced if Excel has one open.
            old = [(path, drafts / f"{path.name}.old") for path in paths if path.exists()]
            move_all([*old, *((drafts / path.name, path) for path in paths)])
    except OSError as error:
        raise InputError(
            Phrase(
                "Cannot write in {folder}: {why}. Check the folder, and close any of its sheets.",
                folder=folder,
                why=error.strerror,
            )
        ) from error
    return tuple(paths)


def _distinct(names: list[str]) -> list[str]:
    """Numbered where they clash, even by letter case alone."""
    if len({name.casefold() for name in names}) == len(names):
        return names
    return [f"{number}_{name}" for number, name in enumerate(names, 1)]
