"""Sedimentation, by hydrometer or by a sinker hung from the balance."""

import numpy as np

from daq.checks.sedimentation.groups import GROUPS
from daq.core.kind import Entry, Kind, Need
from daq.core.layout import Layout, Output, Table
from daq.core.record import Record, Result
from daq.kinds.hydrometer.results import compute, draw, measures
from daq.parts import entries, grading_chart, sedimentation
from daq.parts.ags.grading import AGS
from daq.standards import measures as m


def _correction(name: str, alias: str, hint: str) -> Entry:
    return Entry(name, "", -20, 20, aliases=(alias,), varies=True, hint=hint)


def _geometry(name: str, unit: str, alias: str, hint: str) -> Entry:
    return Entry(
        name, unit, 0.01 if unit else -10, 500, aliases=(alias,), hint=f"measured: {hint}", rare=True
    )


def _measures(record: Record, result: Result) -> m.Measurements:
    # A blank or a composite correction has the temperature in it, so a typed correction is then not used.
    unused = record.has("blank readings") or record.has("composite correction")
    typed = 0 if unused else int(np.isfinite(record.numbers("temperature correction")).sum())
    return {**measures(record, result), m.TYPED_CORRECTIONS: typed}


KIND = Kind(
    name="hydrometer",
    title="Hydrometer analysis",
    method=sedimentation.stokes_method(),
    fields=(
        Entry(
            "hydrometer",
            choices=("152H", "151H", "measured", "sinker"),
            required=True,
            aliases=("hidrometre", "hidrometre tipi", "hydrometer type"),
            kept="rig",
        ),
        *sedimentation.SPECIMEN,
        _correction("meniscus correction", "menisküs düzeltmesi", "Cm"),
        _correction("temperature correction", "sıcaklık düzeltmesi", "Ct; blank to have it worked out"),
        _correction("dispersant correction", "dağıtıcı madde düzeltmesi", "Rc = R + Cm + Ct - this"),
        _correction("zero correction", "sıfır düzeltmesi", "or: Rc = R + Ct - this"),
        _correction("composite correction", "bileşik düzeltme", "or: Rc = R - this"),
        Entry(
            "blank readings",
            text=True,
            aliases=("şahit okumaları",),
            hint="or by C, as 18: 6.0; 24: 4.5",
            rare=True,
        ),
        Entry(
            "scale",
            choices=("g/L", "density"),
            aliases=("ölçek",),
            hint="measured: what the stem shows",
            rare=True,
        ),
        _geometry("upper mark", "", "üst çizgi", "a reading near the top of the stem"),
        _geometry("upper mark distance", "cm", "üst çizgi mesafesi", "from that mark to the bulb"),
        _geometry("lower mark", "", "alt çizgi", "a reading near the bulb"),
        _geometry("lower mark distance", "cm", "alt çizgi mesafesi", "from that mark to the bulb"),
        _geometry("bulb length", "cm", "hazne boyu", "L2"),
        _geometry("bulb volume", "cm3", "hazne hacmi", "Vb"),
        _geometry("cylinder area", "cm2", "mezür kesit alanı", "A"),
        entries.volume("sinker volume", "dalıcı hacmi"),
        Entry("sinker depth", "cm", 0.5, 100, aliases=("dalıcı derinliği",), hint="surface to its centre"),
        entries.mass("sinker blank", "dalıcı şahit okuması", least_g=-1e4, hint="in dispersant alone"),
        Entry("blank temperature", "C", 0, 100, aliases=("şahit sıcaklığı",), hint="of the sinker's blank"),
        sedimentation.SUSPENSION_VOLUME,
        sedimentation.PRETREATED_MASS,
        Entry("hydrometer number", text=True, aliases=("hidrometre no", "hydrometer no"), later=True),
        *entries.DISPERSION,
    ),
    columns=(
        entries.time("min"),
        Entry("reading", aliases=("okuma",), hint="at the top of the meniscus"),
        entries.mass("sinker mass", "dalıcı kütlesi", least_g=-1e4),
    ),
    result_groups=GROUPS,
    compute=compute,
    layout=Layout(
        headline=sedimentation.FRACTIONS,
        details=(
            *sedimentation.MASSES,
            Output("correction", "Correction", optional=True),
            grading_chart.SCALE,
        ),
        tables=(
            Table(
                "points",
                "Sedimentation",
                (
                    entries.ROW,
                    sedimentation.TIME,
                    Output("reading_g_L", "Reading", "", 1, optional=True),
                    Output("reading_g_cm3", "Reading", "", 4, optional=True),
                    Output("sinker_mass_g", "Sinker mass", "g", 3, optional=True),
                    sedimentation.TEMPERATURE,
                    Output("corrected_g_L", "Corrected", "", 2, optional=True, detail=True),
                    Output("corrected_g_cm3", "Corrected", "", 4, optional=True, detail=True),
                    Output("effective_depth_cm", "Depth", "cm", 1, optional=True, detail=True),
                    *sedimentation.CURVE,
                ),
            ),
        ),
    ),
    draw=draw,
    handles=sedimentation.handles,
    measures=_measures,
    needs=(
        Need("time"),
        Need("reading", when=lambda record: record.text("hydrometer") != "sinker"),
        Need("sinker mass", when=lambda record: record.text("hydrometer") == "sinker"),
    ),
    ags=AGS,
)
