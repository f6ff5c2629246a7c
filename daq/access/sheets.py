"""Reading sheets, with or without a saved mapping, and making blank ones."""

from daq.sheets.cells import parse_entry
from daq.sheets.formats.opening import NotASheetError, files_in, worksheet_names
from daq.sheets.mappings.draft import Draft, FileColumn, Outline
from daq.sheets.mappings.mapping import (
    SheetMapping,
    is_usually_kept,
    listed,
    may_be_kept,
    name_part,
    name_patterns,
)
from daq.sheets.mappings.recognition import ReducedFile, reduce_file, save_options
from daq.sheets.mappings.saved import load_mappings, mappings_path, save_mapping
from daq.sheets.options import EACH_LOAD, SheetOptions
from daq.sheets.preamble import kind_named
from daq.sheets.reader import reduce_read_sheet
from daq.sheets.template import template_rows, write_template
from daq.sheets.writer import csv_text

__all__ = [
    "EACH_LOAD",
    "Draft",
    "FileColumn",
    "NotASheetError",
    "Outline",
    "ReducedFile",
    "SheetMapping",
    "SheetOptions",
    "csv_text",
    "files_in",
    "is_usually_kept",
    "kind_named",
    "listed",
    "load_mappings",
    "mappings_path",
    "may_be_kept",
    "name_part",
    "name_patterns",
    "parse_entry",
    "reduce_file",
    "reduce_read_sheet",
    "save_mapping",
    "save_options",
    "template_rows",
    "worksheet_names",
    "write_template",
]
