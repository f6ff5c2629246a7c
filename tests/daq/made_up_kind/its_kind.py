"""The sums and the AGS group of the made-up test."""

from daq.core.ags import Ags, Group
from daq.core.kind import Entry, Kind
from daq.core.layout import Layout, Output
from daq.parts import entries
from daq.parts.ags import own_headings
from daq.standards import measures as m

_RODG = Group(
    "RODG", own_headings("RODG", "RODG_SINK 1DP mm/kg"), units={"mm/kg": "millimetres per kilogram"}
)

KIND = Kind(
    name="sinking ROD",
    title="Sinking rod",
    method="The rod's travel over its mass.",
    fields=(entries.DIAMETER, entries.mass("rod mass", "çubuk kütlesi")),
    columns=(entries.time("s"), Entry("dial", "mm")),
    compute=lambda record: {"mm_kg": 1000 * record.numbers("dial").max(initial=0) / record.need("rod mass")},
    layout=Layout((Output("mm_kg", "Sinking"),)),
    measures=lambda record, result: {m.DIAMETER: record.need("diameter")},
    ags=Ags((_RODG,), lambda record, result: {"RODG": [{"RODG_SINK": result["mm_kg"]}]}),
)
