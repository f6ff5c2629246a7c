"""An ODS workbook, measured and made ready for calamine."""

import html
import re
import zipfile

from daq.sheets.formats.workbook import Workbook, clock_text, percent_text
from daq.sheets.formats.zipped import open_copy
from daq.sheets.grid import MAX_BYTES, MAX_CELLS, check_extent, too_large

_CONTENT = "content.xml"
_ATTRIBUTES = rb"""((?:[^<>"']++|"[^"]*"|'[^']*')*+)"""
_TAG = re.compile(
    rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])%s>([^<]*+(?:<(?!table:)[^<]*+)*+)"
    % _ATTRIBUTES
)
_CELL = re.compile(rb"<table:table-cell(?=[\s>])%s>" % _ATTRIBUTES)
_ATTRIBUTE = re.compile(rb"""([\w:-]+)\s*=\s*("[^"]*"|'[^']*')""")
_REPEATED = re.compile(rb"""-repeated\s*=\s*["']\+?(\d+)""")
_SPACES = re.compile(rb"""text:c\s*=\s*["']\+?(\d+)""")
_DURATION = re.compile(rb"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_HIDDEN = re.compile(rb"""table:visibility\s*=\s*["'](?:collapse|filter)""")
_ODD = re.compile(rb"""-type=["'](?:percentage|time|error)|table:formula""")


def open_ods(archive: zipfile.ZipFile) -> Workbook:
    xml = archive.read(_CONTENT)
    _check_size(xml)
    return open_copy(
        archive, {_CONTENT: _CELL.sub(_as_text, xml) if _ODD.search(xml) else xml}, _hidden_rows(xml)
    )


def _hidden_rows(xml: bytes) -> dict[str, set[int]]:
    """Return the hidden lines of each worksheet. A long run of like rows is blank, and is left out."""
    hidden: dict[str, set[int]] = {}
    row, lines = 0, set[int]()
    for tag in _TAG.finditer(xml) if _HIDDEN.search(xml) else ():
        if tag[1] == b"table":
            name = dict(_ATTRIBUTE.findall(tag[2])).get(b"table:name", b"")[1:-1]
            row, lines = 0, hidden.setdefault(html.unescape(name.decode()), set())
        elif tag[1] == b"table-row":
            repeats = int(found[1]) if (found := _REPEATED.search(tag[2])) else 1
            lines.update(
                range(row + 1, row + repeats + 1) if _HIDDEN.search(tag[2]) and repeats < 1000 else ()
            )
            row += repeats
    return hidden


def _check_size(xml: bytes) -> None:
    """A few bytes can repeat a cell a billion times, and calamine unfolds every worksheet at once."""
    row = column = widest = row_repeats = area = earlier_area = size = 0
    for tag in _TAG.finditer(xml):
        name, attributes, content = tag.groups()
        repeats = int(found[1]) if (found := _REPEATED.search(attributes)) else 1
        if name == b"table":
            row, widest, area, earlier_area = 0, 0, 0, earlier_area + area
        elif name == b"table-row":
            row, column, row_repeats = row + repeats, 0, repeats
        else:
            column += repeats
            if b"value" in attributes or b"formula" in attributes:
                widest = max(widest, column)
                area = row * widest
                check_extent(row, widest)
                spaces = sum(map(int, _SPACES.findall(content))) if b"text:c" in content else 0
                size += repeats * row_repeats * (len(attributes) + len(content) + spaces)
                if size > MAX_BYTES or earlier_area + area > MAX_CELLS:
                    raise too_large()


def _as_text(cell: re.Match[bytes]) -> bytes:
    if not _ODD.search(cell[1]):
        return cell[0]
    given = {name: value[1:-1] for name, value in _ATTRIBUTE.findall(cell[1])}
    kind = given.get(b"office:value-type")
    repeats = given.get(b"table:number-columns-repeated", b"1")
    start = b'<table:table-cell table:number-columns-repeated="%s" office:value-type="string"' % repeats
    if given.get(b"calcext:value-type") == b"error":
        # The error's name is the cell's text.
        return start + b">"
    if kind == b"percentage":
        text = percent_text(float(given[b"office:value"])).encode()
    elif kind == b"time" and (parts := _DURATION.fullmatch(given[b"office:time-value"])):
        seconds = sum(
            float(n or 0) * s for n, s in zip(parts.groups()[1:], (86_400, 3600, 60, 1), strict=True)
        )
        text = clock_text(-seconds if parts[1] else seconds).encode()
    elif kind is None and cell[1].endswith(b"/"):
        # A formula whose result was "" has an empty paragraph.
        text = b"=" + given[b"table:formula"].partition(b"=")[2].replace(b'"', b"&quot;")
    else:
        return cell[0]
    return b'%s office:string-value="%s"%s>' % (start, text, b"/" * cell[1].endswith(b"/"))
