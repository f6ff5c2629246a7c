"""The demo's job on a stepped clock, in mid-morning."""

from contextlib import contextmanager

from daq.access import signing
from daq.access.stored import find_tests
from daq.export.options import ExportOptions
from tests.lab import MORNING, open_lab
from tui.demo.job import register_job, store_finished_tests

_RING = {"height": 20.0, "diameter": 50.0, "specific gravity": 2.7}
_STEM = {"hydrometer": "152H", "dry mass": 50.0, "specific gravity": 2.7, "dispersant correction": 4.0}
_LOGGED_KGF = (0, 3.4, 6.1, 8.3, 10.0, 11.3, 12.2, 12.7, 12.9, 12.6, 11.9, 11.0)


@contextmanager
def demo_lab(folder):
    with open_lab(folder, glance_s=60) as lab:
        for model in (*lab.rigs.values(), lab.pan):
            # Without noise, so that one more poll changes no picture.
            model._random.normalvariate = lambda value, noise: value
        lab.client.by = "Operator"
        register_job(lab.client)
        checked = signing.to_sign(lab.database, store_finished_tests(lab.database), "checked")
        signing.sign(lab.database, checked.as_read(), "Demo engineer", ExportOptions(), MORNING)
        _oedometers(lab)
        _press_and_cylinder(lab)
        test = lab.client.start_worksheet("water content", _form("DEMO-002", simulated="yes"))
        lab.do(test, "cells", row=0, cells={"tin number": "12", "tin": 17.31, "wet": 43.52, "dry": 34.36})
        lab.do(test, "cells", row=1, cells={"tin number": "14", "tin": 18.92, "wet": 52.19})
        lab.pan.place(40.61)
        lab.wait(60)
        _loggers_file(folder / "logs")
        yield lab


def _form(sample_id, **fields):
    return {"fields": {"sample id": sample_id} | fields}


def make_a_slip(lab):
    """A load goes on oed-2 with no key. The quick tests end first, so that only the oedometers are logged."""
    for test in find_tests(lab.database, status="open"):
        if test.rig in ("press-1", "cyl-1"):
            lab.do(test.id, "finished")
    # The dial is looked at each second, as in real time.
    lab.clock.speed = 1
    lab.keep_only("oed-1", "oed-2")
    lab.wait(120)
    lab.rigs["oed-2"].load(200)
    lab.wait(2400)


def _oedometers(lab):
    fields = _RING | {"sample id": "DEMO-003", "initial void ratio": 1.1}
    first = lab.start("oed-1", fields, loads="25 50 100 200 400 800 1600 400", hold=2.0)
    for number in range(7):
        if number == 3:
            fields |= {"sample id": "DEMO-002", "initial void ratio": 1.45}
            second = lab.start("oed-2", fields, loads="25 50 100 200 400", hold=3.0)
        if number in (3, 4, 5):
            lab.load(second, "oed-2")
        lab.load(first)
        lab.wait(7200 if number < 6 else 2400)


def _press_and_cylinder(lab):
    cylinder = lab.start("cyl-1", _STEM | {"sample id": "DEMO-003", "meniscus correction": 0.5})
    press = lab.start("press-1", {"sample id": "DEMO-003", "height": 76.0, "diameter": 38.0})
    for test, rig, action in ((cylinder, "cyl-1", "mixed"), (press, "press-1", "zeroed")):
        lab.do(test, action)
        lab.rigs[rig].start()
    for seconds in (15, 15, 30, 60):
        lab.wait(seconds)
        lab.do(cylinder, "typed", value=lab.rigs["cyl-1"].hydrometer_reading())


def _loggers_file(folder):
    rows = [f"{number + 1},{50 * number},{load}" for number, load in enumerate(_LOGGED_KGF)]
    folder.mkdir()
    (folder / "BH1_U4.csv").write_text("\n".join(["Ht:,76,mm", "", "Rec,Ch1,Ch2", *rows]), "utf-8")
