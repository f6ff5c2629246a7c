"""Signs, words and numbers that change what a sheet means, and files that need no options."""

import pytest

from daq.core.finding import Level
from daq.sheets.reader import reduce_record
from tests.daq.sheets.samples import read, refusal

OED, SIEVE = "test,oedometer\nheight (mm),20\n", "test,sieve\n"
PRESS = "test,unconfined\nheight (mm),100\ndiameter (mm),50\n"
TIMED = "time (min),dial (mm)\n"
STACK = "size (mm),retained (g)\n2,10\n0.075,15\npan,5\n"


@pytest.mark.parametrize(
    ("sheet", "name", "values"),
    [
        (OED + "stress (kPa)\ndial (mm)\ntime (min),25,50,99\n0,0,1,2\n9,1,2,3\n", "time", [0, 9] * 3),
        (PRESS + "dial (mm),load (N)\n0,0\n1,9\nPeak stress,77\n", "load", [0, 9]),
        (OED + "√t (min),Minutes,dial (mm)\n0,0,0\n2,4,1\n", "time", [0, 4]),
        (OED + "stress (kPa),∆ dial (mm)\n0,0\n50,0.5\n100,0.25\n", "dial", [0, 0.5, 0.75]),
        (OED + "stress (kPa),Settlement per step (mm)\n0,0\n50,1\n100,2\n", "dial", [0, 1, 3]),
        (OED + "stress (kPa),Settlement (mm),Σ settlement (mm)\n0,0,0\n50,1,1\n100,2,3\n", "dial", [0, 1, 3]),
        (OED + "stress (kPa),dial (mm),Total settlement (mm)\n0,5,0\n50,6,1\n100,8,3\n", "dial", [5, 6, 8]),
        (SIEVE + "size (mm),∑ retained (g)\n2,10\n1,25\npan,30\n", "retained", [10, 15, 5]),
        (SIEVE + ",Cumulative\nsize (mm),retained (g)\npan,30\n1,25\n2,10\n", "retained", [5, 15, 10]),
        (SIEVE + "size (mm),% retained\n2,10\n1,25\n", "passing", [90, 65]),
        (SIEVE + "size (mm),Cumulative retained (%)\n2,10\n1,25\n", "passing", [90, 75]),
        (SIEVE + "size (mm),sieve (g),sieve + soil (g)\n2,400,410\npan,300,305\n", "retained", [10, 5]),
        (SIEVE + "size (mm),retained (g)\n2,1\n600,2\n75,3\n", "size", [2, 0.6, 0.075]),
        (SIEVE + "Sieve No,retained (g)\n4,1\n40,2\npan,3\n", "size", ["No. 4", "No. 40", "pan"]),
        (SIEVE + "size (mm),passing (%)\n2,100.00000000000003\n1,50\nD50,1\nCu,3\n", "passing", [100, 50]),
        ("test,proctor\nwater content (%),bulk density (Mg/m3)\n25,2\n", "dry density", [1.6]),
        (
            OED + f"Load 1: 50 kPa\n{TIMED}0,0\n9,1\n\nLoad 2: 1 bar\n{TIMED}0,1\n9,2\n",
            "stress",
            [50, 50, 100, 100],
        ),
        (OED + "dial (mm)\ntime (min),0,1,9\n25 kPa,0,1,2\n50 kPa,2,3,\n", "dial", [0, 1, 2, 2, 3]),
        (OED + "dial (mm)\nstress (kPa),0 s,30 s,2 min\n25,0,1,2\n50,2,3,4\n", "time", [0, 0.5, 2] * 2),
        (
            "test,unconfined\nheight (mm),76,,dial (mm),load (N)\ndiameter (mm),38,,0,0\n,,,1,9\n",
            "load",
            [0, 9],
        ),
    ],
)
def test_a_column_is_read_as_its_whole_heading_says(tmp_path, sheet, name, values):
    assert read(tmp_path, sheet).columns[name].tolist() == values


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        (OED + "stress (kPa),Δ dial (mm)\n0,0\n50,1\n100,2\n", "'dial by step' or 'cumulative dial'"),
        (SIEVE + "size (mm),sieve (g),sieve + soil (g)\n2,400,390\n", "less than its tare"),
        (SIEVE + "size (mm),sieve (g),sieve + soil (g)\n2,400,410\n1,,390\n", "Row 2 of the table"),
        (
            PRESS + "Deformation (mm),Dial (mm),load (N)\n0,0,0\n1,9,90\n2,10,100\n3,8,80\n",
            "could be the column",
        ),
        (OED + f"50 kPa\n{TIMED}0,0\n9,1\n\n{TIMED}0,1\n9,2\n", "has no load"),
        (OED + "stress (kPa),dial (mm),Σ dial (mm)\n0,0,0\n50,1,4\n100,2,9\n", "neither as it is"),
        (OED + "stress (kPa),0,1,9\n25,0,1,2\n50,2,3,4\n", "time (min)=each load"),
        (OED + TIMED + "0,0\n1,NAN\n", "not a number"),
    ],
)
def test_what_could_be_read_two_ways_is_refused(tmp_path, sheet, words):
    assert words in refusal(tmp_path, sheet)


def test_stress_and_strain_come_back_as_they_were_given(tmp_path):
    record = read(tmp_path, PRESS + "Axial strain (%),Stress (kPa)\n0,0\n1,50\n2,90\n3,120\n4,110\n5,80\n")
    assert reduce_record(record).result["qu_kPa"] == pytest.approx(120)


@pytest.mark.parametrize(
    ("sheet", "cell"), [(SIEVE + "Initial weight,100\n" + STACK, "B2"), (SIEVE + STACK + "Total,100\n", "B6")]
)
def test_a_larger_mass_is_a_question_until_it_is_given(tmp_path, sheet, cell):
    record = read(tmp_path, sheet)
    (question,) = [finding for finding in record.findings if finding.level is Level.QUESTION]
    assert f"dry mass (g)={cell}" in question.text
    assert reduce_record(record).result["fines_pct"] is None
    pointed = read(tmp_path, sheet, cells=(("dry mass (g)", cell),))
    assert (pointed.findings, reduce_record(pointed).result["fines_pct"]) == ((), pytest.approx(75))


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        (OED + TIMED + "0,9\n1,8\n", "taken to have swelled"),
        (SIEVE + "Cumulative values\n" + STACK, "say so in its heading"),
        (SIEVE + "Kode,size (mm),passing (%)\na,2,90\na,1,50\nb,2,80\nb,1,40\n", "several samples"),
    ],
)
def test_what_may_have_been_misread_is_doubted(tmp_path, sheet, words):
    assert words in " ".join(reduce_record(read(tmp_path, sheet)).result["warnings"])


def test_a_dial_that_falls_under_every_load_counts_down(tmp_path):
    result = reduce_record(read(tmp_path, OED + "stress (kPa),dial (mm)\n0,9\n50,8.8\n100,8\n")).result
    assert result["increments"][-1]["strain_pct"] == pytest.approx(5)
    assert "taken as decreasing" in " ".join(result["warnings"])


def test_a_total_that_agrees_is_passed_over(tmp_path):
    assert read(tmp_path, SIEVE + STACK + "Total,30\n").findings == ()
    tared = SIEVE + "size (mm),sieve (g),sieve + soil (g)\n2,400,410\npan,300,305\nTotal,700,715\n"
    assert [finding.level for finding in read(tmp_path, tared).findings] == [Level.NOTE]


def test_a_subsample_is_not_the_soil_in_the_cylinder(tmp_path):
    head, table = "test,hydrometer\nSoil in the cylinder (g),50\n", "\ntime (min),reading\n2,30\n"
    assert not read(tmp_path, f"{head}Moisture subsample\ndry mass (g),7\n{table}").has("dry mass")
    assert Level.QUESTION in [
        each.level for each in read(tmp_path, f"{head}dry mass (g),7\n{table}").findings
    ]


def test_void_ratios_beside_strains_give_e0_and_check_them(tmp_path):
    table = "stress (kPa),strain (%),void ratio\n50,5,0.9\n100,10,{}\n"
    assert read(tmp_path, OED + table.format(0.8)).fields["initial void ratio"] == pytest.approx(1)
    assert "do not agree" in read(tmp_path, OED + table.format(0.6)).findings[-1].text


def test_a_campbell_file_may_have_failed_readings_and_its_header_twice(tmp_path):
    header = "TOA5,Rig,CR6,1001,Std,rig.CR6,42,Table1\nTIMESTAMP,RECORD,Dial\nTS,RN,mm\n,,Smp\n"
    rows = [f"2024-05-14 09:0{n}:00,{n},{dial}\n" for n, dial in enumerate((0, "NAN", 2))]
    record = read(tmp_path, header + rows[0] + rows[1] + header + rows[2], test="oedometer")
    assert record.columns["dial"][[0, 2]].tolist() == [0, 2]
    assert "line 6" in record.findings[0].text


def test_a_labview_header_is_not_taken_for_the_table(tmp_path):
    end = "***End_of_Header***\t\n"
    sheet = f"Operator\tAli\n{end}Samples\t2\t2\nX_Dimension\tTime\tTime\n{end}"
    sheet += "X_Value\tForce\tTravel\n0\t0\t0\n1\t5\t1\n"
    record = read(
        tmp_path, sheet, test="unconfined", columns=(("load (N)", "Force"), ("dial (mm)", "Travel"))
    )
    assert (record.fields, record.columns["load"].tolist()) == ({"operator": "Ali"}, [0, 5])


def test_gdslab_gives_its_specimen_and_the_time_in_each_stage(tmp_path):
    sheet = (
        '"Initial Height (mm)","20"\n"Specific Gravity (kN/m³):","2,68"\n"Start of Repeated Data","4"\n'
        "Time since start of test (s),Time since start of stage (s),Axial Stress (kPa),Displacement (mm)\n"
        "0,0,25,0\n60,60,25,1\n60,0,50,1\n120,60,50,2\n"
    )
    record = read(tmp_path, sheet, test="oedometer")
    assert record.fields == {"height": 20, "specific gravity": 2.68}
    assert record.columns["time"].tolist() == [0, 1, 0, 1]


def test_a_block_without_blows_is_that_of_the_threads(tmp_path):
    tins = "tin (g),10,10\nwet (g),34,35\ndry (g),30,30\n"
    record = read(tmp_path, f"test,atterberg\nblows,20,30\n{tins}\n{tins}")
    assert record.words("limit") == ["LL", "LL", "PL", "PL"]
