"""What an oedometer sheet holds, and which results are shown."""

from daq.core.kind import GS_SOURCE, Entry
from daq.core.layout import Layout, Output, Table
from daq.parts import entries

DRY, WET = "dry", "wet"
UNDER_LOAD, CONSTANT_VOLUME = "under load", "constant volume"


def _mass(name: str, turkish: str, hint: str = "") -> Entry:
    return Entry(name, "g", 0.01, 100_000, aliases=(turkish,), weighed=True, hint=hint)


FIELDS = (
    Entry(
        "height",
        "mm",
        1,
        500,
        aliases=(*entries.HEIGHT.aliases, "initial height"),
        hint="at the start",
        kept="rig",
    ),
    Entry(
        "diameter",
        "mm",
        5,
        1000,
        aliases=(*entries.DIAMETER.aliases, "ring çapı", "ring diameter"),
        kept="rig",
    ),
    Entry(
        "lever ratio", "", 1, 100, aliases=("kol oranı", "beam ratio"), hint="10 for a 10:1 arm", rare=True
    ),
    Entry(
        "cap mass",
        "kg",
        0,
        100,
        aliases=("başlık kütlesi",),
        hint="with the top stone, if the beam does not balance it",
        rare=True,
        kept="rig",
    ),
    Entry("specific gravity", "", 1, 6, aliases=("özgül ağırlık", "Gs")),
    GS_SOURCE,
    Entry("initial void ratio", "", 0.01, 50, aliases=("başlangıç boşluk oranı", "e0"), rare=True),
    _mass("ring mass", "ring kütlesi"),
    _mass("ring and wet soil", "ring ve yaş zemin", "at the start"),
    _mass("ring and final wet soil", "ring ve deney sonu yaş zemin"),
    _mass("ring and dry soil", "ring ve kuru zemin"),
    _mass("mass", "kütle", "the specimen alone, at the start"),
    _mass("dry mass", "kuru kütle", "the specimen alone"),
    Entry("initial water content", "%", 0, 5000, aliases=("başlangıç su muhtevası",), rare=True),
    Entry("final water content", "%", 0, 5000, aliases=("deney sonu su muhtevası", "son su muhtevası")),
    Entry(
        "drainage", choices=("double", "single"), default="double", aliases=("drenaj",), rare=True, kept="rig"
    ),
    Entry(
        "dial factor",
        "mm/div",
        1e-6,
        10,
        aliases=("saat katsayısı",),
        hint="for a dial read in div",
        kept="rig",
    ),
    Entry(
        "dial direction",
        choices=("increasing", "decreasing"),
        default="increasing",
        aliases=("saat yönü",),
        hint="as the specimen compresses",
        kept="rig",
    ),
    Entry(
        "in-situ stress",
        "kPa",
        0.01,
        100_000,
        aliases=("yerindeki gerilme",),
        hint="vertical, effective",
        rare=True,
    ),
    Entry("temperature", "C", 0, 100, aliases=("sıcaklık",), rare=True),
    Entry(
        "height for cv",
        choices=("mean", "start", "d50"),
        default="mean",
        aliases=("cv için yükseklik",),
        rare=True,
        kept="job",
    ),
    Entry(
        "correct to 20 C",
        choices=("no", "yes"),
        default="no",
        aliases=("20 C düzeltmesi",),
        rare=True,
        kept="job",
    ),
    entries.later(entries.CONDITION),
    Entry(
        "orientation",
        choices=("vertical", "horizontal"),
        aliases=("yönelim",),
        hint="of the specimen's axis, in the ground",
        later=True,
    ),
    Entry(
        "seating load",
        "kPa",
        0,
        1000,
        aliases=("oturtma yükü",),
        hint="under which the dial's zero was read",
        later=True,
    ),
    # These two have no default, which every report would state as a fact.
    Entry(
        "wetting",
        choices=(UNDER_LOAD, CONSTANT_VOLUME),
        aliases=("ıslatma",),
        hint="once flooded: left to move, or held with weights",
    ),
    Entry(
        "last increment",
        choices=("complete", "running"),
        aliases=("son kademe",),
        hint="running, if its load is still on",
    ),
)

COLUMNS = (
    # A load cell reads a little below 0 with nothing on it.
    Entry("stress", "kPa", -10, 1_000_000, aliases=("gerilme", "basınç", "pressure")),
    Entry(
        "hanger mass", "kg", 0, 10_000, aliases=("askı kütlesi",), hint="all that hangs, in place of stress"
    ),
    entries.time("min", hint="from when that load went on"),
    Entry(
        "dial",
        "mm",
        other_units=("div",),
        aliases=(
            "saat okuması",
            "oturma",
            "settlement",
            "displacement",
            "deformation",
            "compression",
            "LVDT",
            "deformasyon",
        ),
    ),
    Entry("strain", "%", -500, 99.9, aliases=("birim deformasyon",), hint="cumulative, in place of dial"),
    Entry("void ratio", "", 0, 50, aliases=("boşluk oranı",), hint="in place of dial"),
    Entry("deflection", "mm", -10, 10, aliases=("cihaz deformasyonu",), hint="of the apparatus itself"),
    Entry("state", choices=(DRY, WET), aliases=("hâl", "ıslaklık"), hint="wet, once the cell is flooded"),
)

LAYOUT = Layout(
    headline=(
        Output("e0", "Initial void ratio", decimals=3),
        Output("Cc", "Compression index Cc"),
        Output("Cs", "Swelling index Cs", figures=2),
        Output("Cr", "Recompression index Cr", figures=2, optional=True),
        Output("pc_kPa", "Preconsolidation pressure", "kPa"),
        Output("OCR", "Overconsolidation ratio", figures=2, optional=True),
        Output("wetting.collapse_pct", "Collapse on wetting", "%", 1, optional=True),
        Output("wetting.swell_pct", "Swell on wetting", "%", 1, optional=True),
        Output("wetting.stress_kPa", "Flooded under", "kPa", optional=True),
        Output("swelling_pressure_kPa", "Swelling pressure", "kPa", optional=True),
    ),
    details=(
        Output("swelling_pressure_method", "Swelling pressure by", optional=True),
        Output("wetting.void_ratio_start", "Void ratio before flooding", decimals=3, optional=True),
        Output("wetting.void_ratio", "Void ratio after wetting", decimals=3, optional=True),
        Output("pc_method", "Method for pc", optional=True),
        Output("pc_casagrande_kPa", "pc by Casagrande", "kPa", optional=True),
        Output("pc_pacheco_silva_kPa", "pc by Pacheco Silva", "kPa", optional=True),
        Output("pc_becker_kPa", "pc by Becker", "kPa", optional=True),
        Output("pc_oikawa_kPa", "pc by Oikawa", "kPa", optional=True),
        Output("pc_spread_pct", "Spread of pc", "%", 0, optional=True),
        Output("Cc_strain", "Compression ratio Cc/(1+e0)", optional=True),
        Output("height_mm", "Height", "mm", 2, optional=True),
        Output("diameter_mm", "Diameter", "mm", 2, optional=True),
        Output("specific_gravity", "Specific gravity", decimals=2, optional=True),
        Output("initial_water_content_pct", "Initial water content", "%", 1, optional=True),
        Output("final_water_content_pct", "Final water content", "%", 1, optional=True),
        Output("bulk_density_Mg_m3", "Bulk density", "Mg/m3", 2, optional=True),
        Output("dry_density_Mg_m3", "Dry density", "Mg/m3", 2, optional=True),
        Output("initial_saturation_pct", "Initial saturation", "%", 0, optional=True),
        Output("final_saturation_pct", "Final saturation", "%", 0, optional=True),
        Output("seating_load_kPa", "Seating load", "kPa", optional=True),
        Output("flooded", "Flooded", optional=True),
        Output("deflection_corrected", "Apparatus deflection taken off", optional=True),
        Output("cv_corrected_from_C", "cv corrected to 20 C from", "C", 1, optional=True),
    ),
    tables=(
        Table(
            "increments",
            "Increments",
            (
                Output("number", "No.", decimals=0),
                Output("stress_kPa", "Stress", "kPa", 1, optional=True),
                Output("state", "State", optional=True),
                Output("strain_pct", "Strain", "%", 2, optional=True),
                Output("void_ratio", "Void ratio", decimals=3, optional=True),
                Output("primary_void_ratio", "Void ratio at d100", decimals=3, optional=True),
                Output("mv_m2_MN", "mv", "m2/MN", figures=2, optional=True),
                Output("casagrande.t50_min", "t50", "min", figures=2, optional=True),
                Output("taylor.t90_min", "t90", "min", figures=2, optional=True),
                Output("casagrande.cv_m2_yr", "cv log t", "m2/yr", figures=2, optional=True),
                Output("taylor.cv_m2_yr", "cv root t", "m2/yr", figures=2, optional=True),
                Output("cv_m2_yr", "cv", "m2/yr", figures=2, optional=True),
                Output("cv_method", "Method", optional=True, detail=True),
                Output("cv_range_m2_yr", "cv range", "m2/yr", figures=2, optional=True, detail=True),
                Output("c_alpha", "C-alpha (e)", figures=2, optional=True, detail=True),
                Output("k_m_s", "k", "m/s", figures=2, optional=True, detail=True),
                Output("duration_min", "Duration", "min", 0, optional=True, detail=True),
                Output("height_mm", "Height", "mm", 2, optional=True, detail=True),
            ),
        ),
    ),
)
