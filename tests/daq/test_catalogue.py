"""The catalogues hold all that soilbench can say, and nothing else."""

import ast
import re

import pytest

from daq.core.catalogue import catalogue
from daq.core.templates import agree
from tests.translations import LANGUAGES, calls, needed, wanted

UPDATE = "Run `python run.py python -m tests.translations`"


@pytest.mark.parametrize("language", LANGUAGES)
def test_nothing_is_missing(language):
    assert not [text for text in needed() if text not in catalogue(language)], f"{UPDATE}, and translate"


@pytest.mark.parametrize("language", LANGUAGES)
def test_nothing_is_stale(language):
    assert not [text for text in catalogue(language) if text not in wanted()], UPDATE


@pytest.mark.parametrize("language", LANGUAGES)
def test_placeholders_and_their_units_agree(language):
    assert not [text for text, translation in catalogue(language).items() if not agree(text, translation)]


def test_errors_and_templates_are_not_built_of_plain_strings():
    def has_words(node):
        parts = node.values if isinstance(node, ast.JoinedStr) else [node]
        texts = [str(part.value) for part in parts if isinstance(part, ast.Constant)]
        return any(re.search("[a-z]{2} ", text) for text in texts)

    assert not [
        f"{place}:{call.lineno}"
        for place, name, call in calls()
        if call.args
        and (
            (name in ("InputError", "StoreError", "tell", "warn") and has_words(call.args[0]))
            or (name in ("Phrase", "Remark") and isinstance(call.args[0], ast.JoinedStr))
        )
    ]
