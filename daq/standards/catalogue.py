"""The kinds that have a standard, for callers that import them from here and not from daq.profiles."""

from importlib import import_module

COVERED_KINDS: tuple[str, ...] = import_module("daq.profiles.standards").covered_kinds()
