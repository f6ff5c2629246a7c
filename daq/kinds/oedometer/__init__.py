"""The incremental-loading oedometer test."""

from daq.checks.oedometer.groups import GROUPS
from daq.checks.size import IN_AN_OEDOMETER
from daq.core.kind import Kind, Need
from daq.kinds.oedometer.ags import AGS
from daq.kinds.oedometer.conduct import METHOD, measures
from daq.kinds.oedometer.declaration import COLUMNS, FIELDS, LAYOUT
from daq.kinds.oedometer.figures import draw
from daq.kinds.oedometer.replay import cut_short, stage_rows
from daq.kinds.oedometer.results import compute
from daq.kinds.oedometer.review import handles

KIND = Kind(
    name="oedometer",
    title="Oedometer test",
    method=METHOD,
    fields=FIELDS,
    columns=COLUMNS,
    result_groups=GROUPS,
    doubt_fields=IN_AN_OEDOMETER.doubts,
    compute=compute,
    layout=LAYOUT,
    draw=draw,
    handles=handles,
    measures=measures,
    stage_rows=stage_rows,
    cut_short=cut_short,
    needs=(Need("dial", "strain", "void ratio"), Need("stress", "time", "hanger mass")),
    ags=AGS,
)
