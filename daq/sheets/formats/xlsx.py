"""An XLSX workbook, measured and made ready for calamine."""

import re
import zipfile
from xml.etree import ElementTree

from daq.sheets.formats.workbook import Workbook, clock_text, percent_text, shows_percent, shows_time
from daq.sheets.formats.zipped import open_copy
from daq.sheets.grid import MAX_BYTES, check_extent, too_large

# Excel leaves its built-in formats out of the file.
_BUILT_IN = {"9": "0%", "10": "0.00%"} | {str(number): "h:mm" for number in (*range(14, 23), 45, 46, 47)}
_PREFIX = re.compile(rb"(</?)\w+:(?=(?:worksheet|sheetData|row|c|v|f|is|t|si)[\s/>])")
_FILLED = re.compile(rb"<c\b(?:[^>]*?\sr=[\"']([A-Z]+)(\d+))?[^>]*(?<!/)>(?!</c>)")
_CELL = re.compile(rb"<c\b([^>]*)(?<!/)>((?:[^<]++|<(?!/?c[\s>]))*+)</c>")
_ATTRIBUTE = re.compile(rb"(\w+)=[\"']([^\"']*)")
_VALUE = re.compile(rb"<v\b[^<>]*>([^<]+)")
_FORMULA = re.compile(rb"<f\b[^<>]*>([^<]*)")
_UNCALCULATED = re.compile(rb"(?:</f>|<f\b[^<>]*/>)\s*(?:<v\s*/>|<v></|</c>)")
_NO_PART = re.compile(rb"<(?:\w+:)?sheet\b[^<>]*:id=(?:\"\"|'')[^<>]*/>")
_HIDDEN = re.compile(rb"<row\b(?=[^<>]*\shidden=[\"'](?:1|true))[^<>]*?\sr=[\"'](\d+)")
_ERROR = re.compile(rb" t=[\"']e[\"']")


def open_xlsx(archive: zipfile.ZipFile) -> Workbook:
    formats, text_sizes = _number_formats(archive), _text_sizes(archive)
    rewritten = {}
    for name in archive.namelist():
        if name.endswith(".xml") and b"sheetData" in (xml := archive.read(name)):
            xml = _PREFIX.sub(rb"\1", xml) if b":sheetData" in xml else xml
            _check_size(xml, text_sizes)
            rewritten[name] = _as_text(xml, formats)
    # A workbook with macros may list a module as a worksheet, with no part of its own.
    rewritten["xl/workbook.xml"] = _NO_PART.sub(b"", archive.read("xl/workbook.xml"))
    return open_copy(archive, rewritten, _hidden_rows(archive, rewritten))


def _hidden_rows(archive: zipfile.ZipFile, parts: dict[str, bytes]) -> dict[str, set[int]]:
    """Return the hidden lines of each worksheet that has any."""
    lines = {
        name.rpartition("/")[2]: _HIDDEN.findall(xml) for name, xml in parts.items() if b" hidden=" in xml
    }
    links = ElementTree.fromstring(_part(archive, "xl/_rels/workbook.xml.rels") or b"<none/>")
    files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    return {
        sheet.get("name", ""): set(map(int, lines.get(files.get(link, ""), ())))
        for sheet in ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind("{*}sheets/{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id")
    }


def _part(archive: zipfile.ZipFile, name: str) -> bytes:
    return b"".join(archive.read(own) for own in archive.namelist() if own.lower() == name)


def _number_formats(archive: zipfile.ZipFile) -> dict[bytes, str]:
    """By the number of each cell style."""
    styles = ElementTree.fromstring(_part(archive, "xl/styles.xml") or b"<none/>")
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = _BUILT_IN | {each.get("numFmtId", ""): each.get("formatCode", "") for each in own}
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number: codes.get(style.get("numFmtId", ""), "") for number, style in cell_styles}


def _text_sizes(archive: zipfile.ZipFile) -> list[int]:
    return [len(item) for item in re.split(rb"<(?:\w+:)?si\b", _part(archive, "xl/sharedstrings.xml"))[1:]]


def _check_size(xml: bytes, text_sizes: list[int]) -> None:
    """Before calamine sets aside the whole rectangle, and copies each shared text into every cell."""
    places = _FILLED.findall(xml)
    rows = max((int(row) for _, row in places if row), default=0)
    columns = max(map(_column_number, {letters for letters, _ in places}), default=0)
    if (b"", b"") in places:
        # A cell that does not give its place follows the one before.
        parts = re.split(rb"<row\b", xml)[1:]
        numbers = [int(number) for number in re.findall(rb"<row\b[^<>]*?\sr=[\"'](\d+)", xml)]
        rows = max(rows, max(numbers, default=0) + len(parts) - len(numbers))
        columns += max((part.count(b"<c") for part in parts), default=0)
    check_extent(rows, columns)
    if max(text_sizes, default=0) * len(places) > MAX_BYTES:
        shared = re.findall(rb"t=[\"']s[\"'][^<>]*>\s*<v>(\d+)", xml)
        if sum(text_sizes[int(number)] for number in shared) > MAX_BYTES:
            raise too_large()


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[:7][::-1]))


def _as_text(xml: bytes, formats: dict[bytes, str]) -> bytes:
    percent = {style for style, code in formats.items() if shows_percent(code)}
    timed = {style for style, code in formats.items() if shows_time(code)}

    def rewrite(cell: re.Match[bytes]) -> bytes:
        given = dict(_ATTRIBUTE.findall(cell[1]))
        kind, style, value = given.get(b"t", b"n"), given.get(b"s", b"0"), _VALUE.search(cell[2])
        if not value:
            # A formula whose result was "" has the type "str".
            if kind in (b"str", b"inlineStr") or not (formula := _FORMULA.search(cell[2])):
                return cell[0]
            text = b"=" + formula[1].strip()
        elif kind == b"e":
            text = value[1]
        elif kind == b"n" and style in percent:
            text = percent_text(float(value[1])).encode()
        elif kind == b"n" and style in timed and value[1].startswith(b"-"):
            # calamine would wrap it round the clock.
            text = clock_text(float(value[1]) * 86_400).encode()
        else:
            return cell[0]
        place = b' r="%s"' % given[b"r"] if b"r" in given else b""
        return b'<c%s t="str"><v>%s</v></c>' % (place, text)

    # Most long logs have no such cell, and are spared the time.
    used = {b"0", *re.findall(rb" s=[\"'](\d+)", xml)}
    negative_time = any(
        re.search(rb" s=[\"']%s[\"'][^<>]*>\s*(<f\b.{0,200}?)?<v>-" % own, xml) for own in used & timed
    )
    if used & percent or negative_time or _ERROR.search(xml) or _UNCALCULATED.search(xml):
        return _CELL.sub(rewrite, xml)
    return xml
