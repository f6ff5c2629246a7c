"""Reading sheets, with or without a saved mapping, and making blank ones."""

from daq.sheets.cells import parse_entry
from daq.sheets.derived import as_read, with_given
from daq.sheets.formats.opening import NotASheetError, files_in
from daq.sheets.grid import letters
from daq.sheets.layouts.search import home_page
from daq.sheets.mappings.anchors import anchored, moved
from daq.sheets.mappings.draft import Draft, FileColumn, Outline, Taken, cell_at
from daq.sheets.mappings.mapping import (
    SheetMapping,
    is_usually_kept,
    listed,
    may_be_kept,
    name_part,
    name_patterns,
)
from daq.sheets.mappings.recognition import (
    ReducedFile,
    matching,
    reduce_file,
    reduce_tests,
    save_options,
    signature,
)
from daq.sheets.mappings.saved import load_mappings, mappings_path, save_mapping
from daq.sheets.options import EACH_LOAD, SheetOptions
from daq.sheets.preamble import kind_named
from daq.sheets.reader import ReadSheet, read_file, reduce_read_sheet, split_options
from daq.sheets.selection import Range, parse_range
from daq.sheets.source import Page
from daq.sheets.template import template_rows, write_template
from daq.sheets.writer import csv_text

__all__ = [
    "EACH_LOAD",
    "Draft",
    "FileColumn",
    "NotASheetError",
    "Outline",
    "Page",
    "Range",
    "ReadSheet",
    "ReducedFile",
    "SheetMapping",
    "SheetOptions",
    "Taken",
    "anchored",
    "as_read",
    "cell_at",
    "csv_text",
    "files_in",
    "home_page",
    "is_usually_kept",
    "kind_named",
    "letters",
    "listed",
    "load_mappings",
    "mappings_path",
    "matching",
    "may_be_kept",
    "moved",
    "name_part",
    "name_patterns",
    "parse_entry",
    "parse_range",
    "read_file",
    "reduce_file",
    "reduce_read_sheet",
    "reduce_tests",
    "save_mapping",
    "save_options",
    "signature",
    "split_options",
    "template_rows",
    "with_given",
    "write_template",
]
