"""What a lab chooses about its reports and exchange files."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, Self

from daq.core.catalogue import Language
from daq.core.shown_units import LengthUnit, StressUnit
from daq.core.wording import Wording

FORMATS = ("pdf", "xlsx", "csv", "json", "ags")

Paper = Literal["a4", "letter"]
AgsEdition = Literal["4.1.1", "4.0.4"]


@dataclass(frozen=True)
class ExportOptions:
    """Language and units apply to PDF and XLSX; the formats that programs read do not vary."""

    lab_name: str = ""
    lab_address: str = ""
    logo: Path | None = None
    language: Language = "en"
    paper: Paper = "a4"
    stress_unit: StressUnit = "kPa"
    ags_edition: AgsEdition = "4.1.1"
    length_unit: LengthUnit = "mm"
    # A PDF that has been replaced, withdrawn or altered goes out with no stamp.
    as_issued: bool = False
    accreditation: str = ""

    @property
    def settings(self) -> dict[str, str]:
        """Those that an issued PDF keeps for good."""
        return {name: getattr(self, name) for name in ("language", "paper", "stress_unit", "length_unit")}

    @property
    def laboratory(self) -> dict[str, str]:
        """Return what an approval freezes of the lab."""
        return {"name": self.lab_name, "address": self.lab_address, "accreditation": self.accreditation}

    def issued_by(self, result: Mapping[str, Any]) -> Self:
        """Return the options with the lab that approved the result. Format 2 kept that only in the PDF."""
        if not (lab := result.get("report", {}).get("laboratory")):
            return self
        return replace(
            self, lab_name=lab["name"], lab_address=lab["address"], accreditation=lab["accreditation"]
        )

    @property
    def wording(self) -> Wording:
        return Wording(self.language, self.stress_unit, self.length_unit, signs=True)
