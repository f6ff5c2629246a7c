"""What a file is, by its content and not its name. A sheet is opened; anything else is called what it is."""

import hashlib
import io
import re
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.text import natural_order
from daq.sheets.formats.delimited import csv_grid, is_binary
from daq.sheets.formats.workbook import Workbook, opening, workbook_grid
from daq.sheets.grid import MAX_BYTES, Grid, too_large
from daq.sheets.options import SheetOptions

_ZIP, _OLD_OFFICE = (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0"
# Excel 2 to 4, which some loggers still write.
_OLDEST_EXCEL = re.compile(rb"\x09[\x00\x02\x04\x08][\x04-\x10]\x00")
_HEAD_BYTES = 2000
_WORD, _SLIDES = Phrase("a Word document"), Phrase("a presentation")
_DATABASE, _BINARY = Phrase("a database"), Phrase("a binary file of an unknown kind")
_TEXT_STARTS = (
    (rb"%PDF-", Phrase("a PDF document")),
    (rb"\{\\rtf", _WORD),
    (rb"(?is)(<\?xml.*?)?<(!doctype html|html|table)\b", Phrase("a web page (HTML)")),
    (rb"<\?xml|<[A-Za-z][\w:.-]*(\s[^<>]*)?>\s*<", Phrase("an XML file")),
    (rb'\{\s*"[^"]*"\s*:|\[\s*[\[{]', Phrase("a JSON file")),
    (rb'"GROUP","\w{4}"|"\*\*PROJ"', Phrase("an AGS file")),
    (rb"#! ?/", Phrase("a program")),
)
_BINARY_STARTS = (
    (rb"\x89PNG|\xff\xd8\xff|GIF8|BM|II\*\0|MM\0\*|RIFF....WEBP|....ftyp(hei|avif)", Phrase("a picture")),
    (rb"RIFF|....ftyp|ID3|OggS", Phrase("a sound or video recording")),
    (rb"SQLite format 3|....Standard (Jet|ACE) DB", _DATABASE),
    (rb"MZ|\x7fELF|\xcf\xfa\xed\xfe|\xca\xfe\xba\xbe", Phrase("a program")),
    (rb"\x1f\x8b|7z\xbc\xaf|Rar!|BZh|\xfd7zXZ|.{257}ustar", Phrase("a compressed archive")),
    (rb"TDSm", Phrase("a LabVIEW TDMS file")),
    (rb"MATLAB|\x89HDF", Phrase("a MATLAB or HDF5 file")),
)
_ZIP_MEMBERS = (
    ("word/document.xml", _WORD),
    ("ppt/presentation.xml", _SLIDES),
    ("xl/workbook.bin", Phrase("a binary Excel workbook (XLSB)")),
    ("content.xml", Phrase("an OpenDocument text or drawing")),
    ("Index/Document.iwa", Phrase("an Apple Numbers or Pages file")),
)


class NotASheetError(InputError):
    """The file is of another kind altogether. In a folder, such a file is passed over."""


@dataclass(frozen=True)
class Contents:
    data: bytes
    book: Workbook | None

    @property
    def digest(self) -> str:
        """The file's SHA-256 and its size, as in "9f86...0a08:4"."""
        return f"{hashlib.sha256(self.data).hexdigest()}:{len(self.data)}"

    @property
    def visible(self) -> list[str]:
        return [name for name, shown in self.book.worksheets.items() if shown] if self.book else []

    def grid(self, encoding: str | None, worksheet: str | None) -> Grid:
        return workbook_grid(self.book, worksheet) if self.book else csv_grid(self.data, encoding)


def open_contents(path: Path) -> Contents:
    data = _read(path)
    return Contents(data, _workbook(data))


def open_grid(path: Path, options: SheetOptions) -> Grid:
    return open_contents(path).grid(options.encoding, options.worksheet)


def files_in(folder: Path) -> list[Path]:
    """In order of name, rig2 before rig10. Not hidden ones, Excel's lock files, or those in other folders."""
    try:
        files = [
            path for path in folder.iterdir() if path.is_file() and not path.name.startswith((".", "~$"))
        ]
    except OSError as error:
        raise InputError(
            Phrase("{path} cannot be read: {reason}.", path=str(folder), reason=error.strerror)
        ) from error
    return sorted(files, key=lambda path: natural_order(path.name))


def unreadable(error: OSError) -> InputError:
    return InputError(
        Phrase("{reason}. Check the name, and that no program has the file locked.", reason=error.strerror)
    )


def _read(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(Phrase("This is a folder. Name a file in it."))
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
            size = path.stat().st_size
            _refuse_by_start(head)
            if size > MAX_BYTES:
                if head.startswith(_ZIP):
                    with suppress(zipfile.BadZipFile), zipfile.ZipFile(file) as archive:
                        _zip_format(archive)
                raise too_large()
            # A pipe or a device has no size to check beforehand.
            data = head + file.read(size or MAX_BYTES)
    except OSError as error:
        raise unreadable(error) from error
    if len(data) > MAX_BYTES:
        raise too_large()
    return data


def _refuse_by_start(head: bytes) -> None:
    if head.startswith((*_ZIP, _OLD_OFFICE)) or _OLDEST_EXCEL.match(head):
        return
    text = re.sub(rb"^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*", b"", head.replace(b"\0", b""))
    _refuse_if_any(_TEXT_STARTS, text)
    # A sheet may begin with the letters MZ or BM.
    if re.search(rb"[\x00-\x08]", head):
        _refuse_if_any(_BINARY_STARTS, head)
    if is_binary(head):
        raise _not_a_sheet(_BINARY)


def _refuse_if_any(starts: Iterable[tuple[bytes, Phrase]], head: bytes) -> None:
    for start, what in starts:
        if re.match(start, head, re.DOTALL):
            raise _not_a_sheet(what)


def _workbook(data: bytes) -> Workbook | None:
    """Each format's library is loaded only when it is needed."""
    if data.startswith(_ZIP):
        from daq.sheets.formats import ods, xlsx

        with opening():
            archive = zipfile.ZipFile(io.BytesIO(data))
            format = _zip_format(archive)
            # zipfile never unpacks more than the size that a member declares.
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise too_large()
            return ods.open_ods(archive) if format == "ods" else xlsx.open_xlsx(archive)
    if not (data.startswith(_OLD_OFFICE) or _OLDEST_EXCEL.match(data)):
        return None
    if _has_stream(data, "EncryptedPackage"):
        raise InputError(Phrase("This file has a password. Save it without one."))
    for stream, what in (("WordDocument", _WORD), ("PowerPoint Document", _SLIDES)):
        if _has_stream(data, stream) and not _has_stream(data, "Workbook"):
            raise _not_a_sheet(what)
    from daq.sheets.formats.xls import open_xls

    with opening():
        return open_xls(data)


def _has_stream(data: bytes, name: str) -> bool:
    return f"{name}\0".encode("utf-16-le") in data


def _zip_format(archive: zipfile.ZipFile) -> str:
    names = archive.namelist()
    if "mimetype" in names:
        with archive.open("mimetype") as member:
            if b"opendocument.spreadsheet" in member.read(100):
                return "ods"
    if "xl/workbook.xml" in names:
        return "xlsx"
    what = (what for member, what in _ZIP_MEMBERS if member in names)
    raise _not_a_sheet(next(what, Phrase("a zip archive")))


def _not_a_sheet(what: Phrase) -> NotASheetError:
    return NotASheetError(
        Phrase("This is {what}, not a sheet. Give the readings as CSV, XLSX, XLS or ODS.", what=what)
    )
