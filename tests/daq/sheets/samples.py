"""Small sheets, and ways to read them."""

import io
import zipfile

import numpy as np
import pytest

from daq.core.errors import InputError
from daq.sheets.reader import SheetOptions, read_sheet

UNCONFINED = """test,unconfined
sample,Şile
height (mm),110
diameter (cm),5.5
dial factor (mm/div),0.01
ring factor (kgf/div),0.125

dial (div),ring (div)
0,0
25,6
200,26.5
400,20
"""


def save(folder, content, name="sheet.csv"):
    path = folder / name
    path.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
    return path


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def read(folder, content, **options):
    return read_sheet(save(folder, content), SheetOptions(**options))


def refusal(folder, content, **options):
    with pytest.raises(InputError) as caught:
        read(folder, content, **options)
    return str(caught.value)


def contents(record):
    """A record in a form that == can compare."""
    columns = {
        name: (
            column.dtype,
            [None if isinstance(cell, float) and np.isnan(cell) else cell for cell in column],
        )
        for name, column in record.columns.items()
    }
    return (
        record.kind,
        record.fields,
        columns,
        record.units,
        record.overrides,
        record.gaps,
        record.findings,
        record.answers,
    )
