"""Reports and exchange files."""

from daq.export.files import export, suggested_name
from daq.export.options import FORMATS, ExportOptions
from daq.station.model import Lab

__all__ = ["FORMATS", "ExportOptions", "export", "lab_options", "suggested_name"]


def lab_options(lab: Lab) -> ExportOptions:
    return ExportOptions(
        lab.name,
        lab.address,
        lab.logo,
        lab.language,
        lab.paper,
        lab.stress_unit,
        length_unit=lab.length_unit,
        accreditation=lab.accreditation,
    )
