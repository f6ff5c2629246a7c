from dataclasses import replace

import pytest

from daq.core.errors import InputError
from daq.kinds import KIND_NAMES, find_kind
from daq.sheets.mappings.draft import Draft
from daq.sheets.mappings.mapping import SheetMapping, may_be_kept
from daq.sheets.mappings.recognition import reduce_file, signature
from daq.sheets.mappings.saved import load_mappings, mappings_path, save_mapping
from daq.sheets.options import SheetOptions
from tests.daq.sheets.samples import UNCONFINED, save
from tests.daq.sheets.test_layouts import TURNED, UNDER

LOG = "Ht:,100,mm\nDia = 5\nStatus,OK\nRate (mm/min),1\n\nRig,Ch1,Ch2\n3,0,0\n3,100,20\n3,200,1\n"
PRESS = SheetMapping(
    "unconfined",
    'Press "A"',
    columns={"dial (div)": "Ch1", "load (kgf)": "Ch2"},
    kept={"dial factor (mm/div)": "0.01"},
    cells={"height": "Ht", "diameter (cm)": "Dia"},
    file_name={"location": "{}_*", "sample": "*_{}"},
    ignored=("status",),
)
NONE = SheetOptions()


@pytest.fixture(autouse=True)
def own_mappings(tmp_path, monkeypatch):
    monkeypatch.setattr("daq.sheets.mappings.saved.database_path", lambda _: tmp_path / "data" / "lab.db")


def learn(folder, content, mapping, name="BH1_U1.csv"):
    path = save(folder, content, name)
    mapping = replace(mapping, layout=signature(Draft(path), mapping.options(path, NONE)))
    save_mapping(mapping)
    return mapping


def reduced(folder, content, name="BH2_U7.csv", **options):
    return reduce_file(save(folder, content, name), SheetOptions(**options), to_store=True)


def test_the_next_file_gives_its_own_values(tmp_path):
    assert learn(tmp_path, LOG, PRESS) == load_mappings()[PRESS.name]
    file = reduced(tmp_path, "Title\n" + LOG.replace("Ht:,100", "Ht:,98").replace("= 5", "= 3.8"))
    fields = {"height": 98, "diameter": 38, "location": "BH2", "sample": "U7", "dial factor": 0.01}
    assert (file.mapping, file.reduced.record.fields, file.reduced.record.findings) == (
        PRESS.name,
        fields,
        (),
    )


def test_the_files_own_value_comes_before_a_kept_one_and_a_stated_one_before_both(tmp_path):
    learn(tmp_path, LOG, PRESS)
    own = "dial factor (mm/div),0.02\n" + LOG
    assert reduced(tmp_path, own).reduced.record.fields["dial factor"] == 0.02
    stated = reduced(tmp_path, own, fields=(("dial factor", "0.03 mm/div"), ("sample", "X"))).reduced.record
    assert (stated.fields["dial factor"], stated.fields["sample"]) == (0.03, "X")


@pytest.mark.parametrize(
    ("content", "name", "words"),
    [
        (LOG.replace("Ht:,100,mm\n", ""), "BH2_U7.csv", "height"),
        (LOG.replace("= 5", "= 5,5").replace("Dia =", "Dia,"), "BH2_U7.csv", "is not a number"),
        (LOG, "BH2_U7_copy.csv", "own location, sample must be given"),
        (LOG.replace("Ch1,Ch2", "Ch2,Ch1"), "BH2_U7.csv", "does not name its test"),
        (LOG.replace("Ch2", "Ch2 (N)"), "BH2_U7.csv", "does not name its test"),
        (LOG.replace("Ch2\n", "Ch2\n,div,N\n"), "BH2_U7.csv", "both as 'kgf' and as 'N'"),
    ],
)
def test_a_file_that_differs_is_refused(tmp_path, content, name, words):
    learn(tmp_path, LOG, PRESS)
    with pytest.raises(InputError, match=words):
        reduced(tmp_path, content, name)


def test_a_file_without_headings_is_known_by_its_shape_and_ending(tmp_path):
    learn(
        tmp_path,
        "0\t1.5\n10\t2.5\n",
        SheetMapping("log", "a", columns={"time (s)": "1", "value": "2"}),
        "a.dat",
    )
    assert reduced(tmp_path, "0\t3.5\n5\t4.5\n9\t5\n", "b.dat").mapping == "a"
    for content, name in (("0\t3.5\n5\t4.5\n", "b.txt"), ("0\t3.5\t1\n5\t4.5\t1\n", "b.dat")):
        with pytest.raises(InputError, match="does not name its test"):
            reduced(tmp_path, content, name)


def test_paper_forms_are_recognised_whatever_their_tins_and_loads(tmp_path):
    tins, loads = TURNED.replace("wet (g)", "M2"), "height (mm),20\ntime (min),25 kPa,50 kPa\n" + UNDER
    learn(tmp_path, tins, SheetMapping("water content", "tins", columns={"wet (g)": "M2"}))
    learn(tmp_path, loads, SheetMapping("oedometer", "loads", columns={"dial (mm)": "each load"}))
    assert reduced(tmp_path, tins.replace("A1", "B7")).mapping == "tins"
    assert reduced(tmp_path, loads.replace("25 kPa", "12 kPa")).mapping == "loads"
    assert reduced(tmp_path, TURNED).mapping is None


def test_no_mass_water_content_or_name_can_be_kept():
    kept = [e for name in KIND_NAMES for e in find_kind(name).all_fields if may_be_kept(e)]
    assert {entry.name for entry in kept if entry.unit == "g"} <= {"mould mass", "sand in cone"}
    assert not {"sample", "location", "depth", "date", "water content"} & {entry.name for entry in kept}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("dial factor (mm/div)", "mass (g)", "belongs to one specimen"),
        ("ignored", "ignroed", "'ignroed' is missing, unknown"),
        ('"0.01"', "[1]", "of the wrong form"),
        ("test =", "test", "cannot be read"),
    ],
)
def test_a_faulty_file_of_mappings_is_named_and_stops_no_plain_sheet(tmp_path, old, new, words):
    learn(tmp_path, LOG, PRESS)
    mappings_path().write_text(mappings_path().read_text("utf-8").replace(old, new), "utf-8")
    told = []
    assert reduce_file(save(tmp_path, UNCONFINED), NONE, tell=told.append).mapping is None
    assert "mappings.toml" in told[0] and words in told[0]


def test_saving_keeps_the_other_mappings_and_comments(tmp_path):
    learn(tmp_path, LOG, PRESS)
    mappings_path().write_text("# ours\n" + mappings_path().read_text("utf-8"), "utf-8")
    learn(tmp_path, LOG, replace(PRESS, name="B"))
    changed = learn(tmp_path, LOG, replace(PRESS, kept={}))
    assert (list(load_mappings()), load_mappings()[PRESS.name]) == ([PRESS.name, "B"], changed)
    assert mappings_path().read_text("utf-8").startswith("# ours")


def test_a_slip_in_a_hand_made_sheet_is_still_caught(tmp_path):
    sheet = UNCONFINED.replace("ring (div)\n", "Ch2\n")
    learn(tmp_path, sheet, SheetMapping("unconfined", "a", columns={"ring (div)": "Ch2"}))
    with pytest.raises(InputError, match="Did you mean 'strain limit"):
        reduced(tmp_path, "strain limt (%),20\n" + sheet)
