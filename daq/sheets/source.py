"""An open file, and its pages. A page is one worksheet, or the whole of a text file."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from operator import itemgetter
from pathlib import Path

from daq.core.errors import InputError
from daq.sheets.formats.opening import Contents, open_contents
from daq.sheets.grid import Grid, Row
from daq.sheets.options import SheetOptions
from daq.sheets.preamble import named_kind, take_head

_LINE = itemgetter(0)


class Page:
    """Only its first rows are held, so the rest can be read only once unless `whole` has been called."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.name = grid, grid.worksheet
        self.head = take_head(grid.rows)
        self._whole: list[Row] | None = None
        self._fault: InputError | None = None

    @cached_property
    def own_test(self) -> str:
        """The kind of test that a row of the page names, if any does."""
        return next(filter(None, (named_kind(cells) for _, cells in self.head)), "")

    def whole(self) -> list[Row]:
        """Return every row, and keep them all from now on."""
        # A second try would go on from the fault, as if the file had none.
        if self._fault:
            raise self._fault
        if self._whole is None:
            try:
                self._whole = [*self.head, *self.grid.rows]
            except InputError as error:
                self._fault = error
                raise
        return self._whole

    def between(self, first: int, last: int | None = None) -> Iterator[Row]:
        """Return the rows from line `first` to line `last`, or to the end."""
        in_head = last is not None and last <= self.head[-1][0]
        if last is None and self._whole is None and first <= self.head[-1][0] + 1:
            return chain(self.head[bisect_left(self.head, first, key=_LINE) :], self.grid.rows)
        rows = self.head if in_head else self.whole()
        stop = None if last is None else bisect_right(rows, last, key=_LINE)
        return iter(rows[bisect_left(rows, first, key=_LINE) : stop])

    def cells(self, line: int) -> list[str]:
        return next(self.between(line, line), (line, []))[1]

    def cell(self, line: int, index: int) -> str:
        return next(iter(self.cells(line)[index : index + 1]), "")


class SheetFile:
    """Each page is opened once, for each encoding that is tried."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._pages: dict[tuple[str | None, str | None], Page] = {}

    @cached_property
    def contents(self) -> Contents:
        return open_contents(self.path)

    def page(self, options: SheetOptions, worksheet: str | None = None) -> Page:
        """Return the page of that name, or else the one that the options mean."""
        way = options.encoding, worksheet or options.worksheet
        if way not in self._pages:
            page = Page(self.contents.grid(*way))
            self._pages[way] = self._pages.setdefault((options.encoding, page.name or None), page)
        return self._pages[way]
