"""Brings each gettext catalogue up to date with the source, and lists what is left to translate.

    python run.py python -m tests.translations

A label that is found neither in a call nor in a declaration may be added to a catalogue by hand. It stays
there for as long as the source holds that string.
"""

import ast
import re
from collections import defaultdict
from functools import cache
from typing import get_args

import typer
from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

from analysis.phrase import Phrase
from analysis.sieving import US_SIEVES_MM
from daq.core.catalogue import Language, catalogue_path
from daq.core.layout import Layout
from daq.kinds import KIND_NAMES, find_kind
from daq.profiles import profiles
from daq.profiles.apparatus import GENERAL, SORTS
from daq.samples.summary import LAYOUT as SAMPLE_LAYOUT
from daq.samples.summary import summarise
from daq.station.model import Archive, Backups, Channel, Connection, Lab, Notify, Person, Rig, Station
from daq.station.rigs import RIG_KINDS
from drivers.catalog import DRIVERS
from tests.daq.export.examples import NAMES, ROOT, example
from tui.cli import app
from tui.cli.help import helped
from tui.screens.settings import settings_of

LANGUAGES = [language for language in get_args(Language) if language != "en"]

# The arguments of each call that are words for the reader, by position and by name.
_WORDS_OF_CALL = {
    "Phrase": (0,),
    "Remark": (0,),
    "say": (0,),
    "Axis": (0,),
    "Series": (0,),
    "point": (0,),
    "point_series": (0,),
    "segment": (0,),
    "Figure": (1,),
    "Handle": (1,),
    "Option": (1,),
    "Output": (1,),
    "Entry": (0, "hint", "choices"),
    "OwnKey": (0, 2, "hint"),
    "key": (2, 3, "label", "name"),
}
_HEADER = """\
# What soilbench says, in this language. See "Translating" in docs/station-file.md.
# Keep each {placeholder} as it is, with its unit straight after it.
# The Turkish was written by a language model; no native speaker has read it."""


@cache
def source_nodes():
    """For each file, all of its syntax. Drivers and simulators speak only English."""
    paths = sorted(path for package in ("analysis", "daq", "tui") for path in (ROOT / package).rglob("*.py"))
    return {
        path.relative_to(ROOT).as_posix(): list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        for path in paths
    }


def calls():
    for place, nodes in source_nodes().items():
        for node in nodes:
            if isinstance(node, ast.Call):
                yield place, getattr(node.func, "id", None) or getattr(node.func, "attr", None), node


def _literals(node):
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, ast.IfExp | ast.Tuple):
        for part in node.elts if isinstance(node, ast.Tuple) else (node.body, node.orelse):
            yield from _literals(part)


def _in_calls():
    for place, name, call in calls():
        given = dict(enumerate(call.args)) | {keyword.arg: keyword.value for keyword in call.keywords}
        for argument in _WORDS_OF_CALL.get(name, ()):
            yield from ((place, words) for words in _literals(given.get(argument)))


def _outputs(layout):
    return [*layout.headline, *layout.details, *(c for table in layout.tables for c in table.columns)]


def _of_entry(entry):
    return entry.name, entry.hint, *entry.choices, *(word for word in entry.words if word not in US_SIEVES_MM)


def _of_kinds():
    kinds = [find_kind(name) for name in KIND_NAMES]
    for kind in kinds:
        yield from (kind.name, kind.title, kind.method)
        for entry in (*kind.all_fields, *kind.columns):
            yield from _of_entry(entry)
    sets = Layout((), tables=tuple(kind.side_by_side.table for kind in kinds if kind.side_by_side))
    for layout in (SAMPLE_LAYOUT, sets, *(kind.layout for kind in kinds)):
        yield from (table.title for table in layout.tables)
        yield from (output.label for output in _outputs(layout))


def _of_examples():
    """Labels and worded results that reach their reader by way of a variable."""
    reduced_tests = [example(name) for name in NAMES]
    summary = summarise(reduced_tests)
    shown = [(d.kind.layout, d.result, d.kind.figures(d.record, d.result)) for d in reduced_tests]
    for layout, result, figures in (*shown, (summary.layout, summary.result, summary.figures)):
        for figure in figures:
            yield from (figure.title, figure.x.label, figure.y.label, *(s.label for s in figure.series))
        rows = [result, *(row for table in layout.tables for row in table.rows(result))]
        values = [output.value(row) for output in _outputs(layout) if not output.typed for row in rows]
        yield from (value for value in values if isinstance(value, str) and re.search("[a-z]{3}", value))
    for reduced in reduced_tests:
        for handle in reduced.kind.review(reduced.record, reduced.result):
            yield from (handle.label, *(option.label for option in handle.options))


def _of_station():
    for kind in RIG_KINDS.values():
        yield from kind.roles
    yield from SORTS
    yield from (slot.name for each in profiles().values() for slot in (*each.apparatus, *GENERAL))
    yield Station.model_fields["simulated"].description
    for driver in DRIVERS.values():
        yield from (driver.title, driver.hint)
    yield from (*RIG_KINDS, "yes", "no", "open", "finished", "abandoned", "withdrawn", "imported")
    for model in (Lab, Backups, Archive, Notify, Person, Connection, Channel, Rig):
        keys = [key for key in model.model_fields if key not in ("calibrations", "channels", "deflection")]
        for setting in settings_of(model, keys):
            # Its choices are written in the station file as they are.
            yield from (setting.entry.name, setting.entry.hint)


@cache
def needed():
    """Each template and label, with the places that it comes from."""
    declared = {
        "daq/kinds": (*_of_kinds(), *_of_examples()),
        "daq/station/model.py": _of_station(),
        "tui/cli": (each.help for each in helped(typer.main.get_command(app))),
    }
    found = defaultdict(set)
    listed = [(source, words) for source, its_words in declared.items() for words in its_words]
    for place, words in (*_in_calls(), *listed):
        template = words.template if isinstance(words, Phrase) else words
        if re.search("[A-Za-z]{2}", re.sub("{.*?}", "", template)):
            found[template].add(place)
    return dict(found)


@cache
def wanted():
    """What a catalogue may hold."""
    nodes = (node for nodes in source_nodes().values() for node in nodes if isinstance(node, ast.Constant))
    return {*needed(), *(node.value for node in nodes)}


def update(language):
    """Gives the messages that are not yet translated."""
    path = catalogue_path(language)
    old = Catalog(language, project="soilbench")
    if path.exists():
        with path.open("rb") as file:
            old = read_po(file)
    old.header_comment, old.fuzzy = _HEADER, False
    for message in [message for message in old if message.id and message.id not in wanted()]:
        old.delete(message.id)
    for template, places in needed().items():
        message = old.get(template) or old.add(template, "")
        message.locations = [(place, None) for place in sorted(places)[:3]]
        # Babel takes "5 % of" for a C-style format.
        message.flags.discard("python-format")
    with path.open("wb") as file:
        write_po(file, old, width=None, sort_by_file=True, ignore_obsolete=True)
    return [message.id for message in old if message.id and (message.fuzzy or not message.string)]


if __name__ == "__main__":
    for each in LANGUAGES:
        missing = update(each)
        print(*map(repr, missing), f"{catalogue_path(each)}: {len(missing)} to translate", sep="\n")
