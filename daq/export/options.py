"""What a lab chooses about its reports and exchange files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

FORMATS = ("pdf", "xlsx", "csv", "json", "ags")

Language = Literal["en", "tr"]
Paper = Literal["a4", "letter"]
StressUnit = Literal["kPa", "kgf/cm2"]
AgsEdition = Literal["4.1.1", "4.0.4"]


@dataclass(frozen=True)
class ExportOptions:
    """Language and stress unit apply to PDF and XLSX; the formats that programs read do not vary."""

    lab_name: str = ""
    lab_address: str = ""
    logo: Path | None = None
    language: Language = "en"
    paper: Paper = "a4"
    stress_unit: StressUnit = "kPa"
    ags_edition: AgsEdition = "4.1.1"
