"""Figures and a page, as a report prints them."""

import io
import json
import random
from importlib.resources import files
from unittest import mock

import typst
from PIL import Image

from daq.access import signing
from daq.access.client import Client
from daq.access.sheets import SheetOptions, reduce_file
from daq.access.stored import reduce_stored
from daq.core.scales import drawable
from daq.export.contents import contents_of_sample, contents_of_test
from daq.export.options import ExportOptions
from daq.export.pdf.drawing import drawing
from daq.store.opening import open_database
from tests.lab import MORNING
from tests.tui.scene import EXAMPLES
from tui.demo.job import register_job, store_finished_tests

# Each is a sheet in docs/examples, or several of one sample, and the key of a figure.
FIGURES = {
    "taylor": ("oedometer-timed", "increment 4 root time"),
    "casagrande": ("oedometer-timed", "increment 4 log time"),
    "pc": ("oedometer-timed", "compression"),
    "wetting": ("oedometer-wetting", "compression"),
    "grading": ("sieve hydrometer", "grading"),
    "sedimentation": ("hydrometer", "grading"),
    "stress-strain": ("unconfined", "stress-strain"),
    "triaxial": ("undrained-triaxial", "mohr"),
    "flow-line": ("atterberg", "flow"),
    "plasticity": ("atterberg", "plasticity"),
    "compaction": ("proctor", "compaction"),
}
_OPTIONS = ExportOptions("Simulated laboratory")
_FIGURE_PAGE = """
#import "figure.typ": plotted
#set page(width: 513pt, height: auto, margin: 10pt)
#set text(font: "Libertinus Serif", size: 9.5pt)
#plotted(json("figure.json"))
"""


def figure_png(sheets, key, folder):
    tests = [reduce_file(EXAMPLES / f"{sheet}.csv", SheetOptions()).reduced for sheet in sheets.split()]
    wording = _OPTIONS.wording
    contents = contents_of_sample(tests, wording) if tests[1:] else contents_of_test(tests[0], wording)
    (figure,) = (each for each in contents.figures if each.key == key)
    drawn = drawing(drawable(figure), 444, 246, wording)
    (folder / "figure.json").write_text(json.dumps(drawn), "utf-8")
    for template in ("figure.typ", "parts.typ"):
        (folder / template).write_bytes(files("daq.export.pdf").joinpath(template).read_bytes())
    return _png(_FIGURE_PAGE, folder, ppi=130)


def report_png(folder):
    """The demo's finished test, signed. Its number and digest come from the day and from chance."""
    with (
        mock.patch("time.time", lambda: MORNING),
        mock.patch("random._urandom", random.Random(1).randbytes),
        open_database(folder / "report.db") as database,
    ):
        register_job(Client(database))
        test = store_finished_tests(database)
        for role, by in (("checked", "Demo engineer"), ("approved", "Demo manager")):
            signing.sign(database, signing.to_sign(database, test, role).as_read(), by, _OPTIONS)
        (folder / "report.pdf").write_bytes(reduce_stored(database, test).issued.pdf)
    return _png(
        '#set page(margin: 0pt, width: auto, height: auto)\n#image("report.pdf", page: 1)', folder, 110
    )


def _png(source, folder, ppi):
    (page := folder / "page.typ").write_text(source, "utf-8")
    drawn = typst.compile(page, format="png", ppi=ppi, ignore_system_fonts=True)
    few_colours = Image.open(io.BytesIO(drawn)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    few_colours.save(small := io.BytesIO(), "png", optimize=True)
    return small.getvalue()
