"""Finds the selection for a file: the one that a person pointed at, or the first that a layout proposes."""

from dataclasses import replace

from analysis.phrase import Phrase
from daq.core.errors import InputError, fix_of
from daq.core.kind import Kind
from daq.sheets.derived import as_read
from daq.sheets.headings import match_heading
from daq.sheets.layouts.loads import column_for_each_load, row_for_each_load
from daq.sheets.layouts.loggers import in_our_words, table_after_header
from daq.sheets.layouts.pointed import pointed_tables, table_beside_fields
from daq.sheets.layouts.repeated import block_for_each_load, load_pages, worksheet_for_each_load
from daq.sheets.layouts.turned import turned_table
from daq.sheets.layouts.upright import find_by_names, find_by_shape, table_under
from daq.sheets.matching import Stated, is_position
from daq.sheets.options import SheetOptions
from daq.sheets.preamble import find_test
from daq.sheets.selection import Selection, parse_range
from daq.sheets.source import Page, SheetFile
from daq.sheets.text import quoted


def home_page(file: SheetFile, options: SheetOptions) -> Page:
    """Return the page that holds the fields."""
    pointed = [parse_range(text, "tables").worksheet for text in options.tables]
    if pointed and pointed[0] and not options.worksheet:
        page = file.page(options, pointed[0])
        if options.test or page.own_test:
            return page
    try:
        return file.page(options)
    except InputError as error:
        if fix_of(error).option == "worksheet" and (pages := load_pages(file, options)):
            return pages[0]
        raise


def with_field_columns(options: SheetOptions, kind: Kind) -> SheetOptions:
    """Return the options with each stated column that gives a field, such as the mould's mass, as a label."""
    fields = [
        (name, title)
        for name, title in options.columns
        if title and not match_heading(name, kind.all_columns) and match_heading(name, kind.all_fields)
    ]
    columns = tuple(pair for pair in options.columns if pair not in fields)
    return replace(options, columns=columns, labels=(*options.labels, *fields))


def select(file: SheetFile, options: SheetOptions) -> tuple[Kind, Selection]:
    """Return the kind of test, with every column that can be read for it, and where its data are."""
    page = home_page(file, options)
    kind = as_read(find_test(page.head, options.test).name)
    options = with_field_columns(options, kind)
    if options.tables:
        selection = pointed_tables(file, page, kind, options)
    elif options.across:
        selection = turned_table(page, kind, options.columns) or pointed_tables(
            file, page, kind, replace(options, tables=(f"A{page.head[0][0]}:",))
        )
    else:
        selection = worksheet_for_each_load(file, page, kind, options) or _propose(
            page, kind, options.columns
        )
    return kind, replace(selection, rest=in_our_words(selection.rest, kind))


def _propose(page: Page, kind: Kind, stated: Stated) -> Selection:
    for layout in (
        table_after_header,
        block_for_each_load,
        row_for_each_load,
        column_for_each_load,
        table_beside_fields,
        _one_table,
    ):
        if selection := layout(page, kind, stated):
            return selection
    _refuse_rows_beyond(page)
    if title := next((title for _, title in stated if title), None):
        raise InputError(
            Phrase(
                "--column: no column is headed {title}. Check the file's headings, or give the table's range"
                " with --table.",
                title=quoted(title),
            )
        )
    return Selection([], page.head)


def _one_table(page: Page, kind: Kind, stated: Stated) -> Selection | None:
    """The surest sign comes first: several known headings, known labels down the side, then the shape."""
    head = page.head
    named = find_by_names(head, kind, stated)
    if named and named.names_several:
        return table_under(page, named.at, kind)
    shaped = find_by_shape(head, kind, stated) if kind.columns else None
    turned = turned_table(page, kind, stated)
    # A logger may note a time and a load above its own table.
    if turned and not (shaped and shaped.rows > 1 and head[shaped.start] in turned.rest):
        _refuse_rows_beyond(page)
        return turned
    by_position = any(is_position(title) for _, title in stated)
    is_named = named and named.has_values and not by_position
    if shaped and not is_named and (shaped.rows > 1 or stated):
        return shaped.selection(page, kind, by_position)
    return table_under(page, named.at, kind) if named else None


def _refuse_rows_beyond(page: Page) -> None:
    if beyond := next((line for line, cells in page.between(page.head[-1][0] + 1) if any(cells)), None):
        raise InputError(
            Phrase(
                "No table begins before line {line}. Check the headings, or give the table's range with"
                " --table.",
                line=beyond,
            )
        )
