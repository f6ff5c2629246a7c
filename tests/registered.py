"""A register of apparatus for the simulated bench, and a technician who hangs what the screen shows."""

import math

import tomlkit

from daq.access.apparatus import Kit, named_on
from daq.station.load import load_station

CLAY = {"specific gravity": 2.7, "initial void ratio": 1.1, "sample": "U-1"}
WEIGHTS = [10, 10, 10, 10, 5, 2, 2, 1, 0.5]
REGISTER = {
    "R50": {"sort": "ring", "diameter_mm": 50, "height_mm": 20},
    "R63": {"sort": "ring", "diameter_mm": 63.5, "height_mm": 20, "certificate": "C-7", "due": "2030-01-31"},
    "F1": {"sort": "frame", "lever_ratios": [10, 11, 9], "cap_mass_kg": 0.45},
    "metric": {"sort": "weight set", "weights": WEIGHTS},
    "pounds": {"sort": "weight set", "weights": WEIGHTS, "marked_in": "lb"},
    "PR1": {"sort": "proving ring", "calibration": {"raw_unit": "div", "unit": "N", "factor": 1.0}},
    "PR2": {"sort": "proving ring", "calibration": {"raw_unit": "div", "unit": "N", "factor": 1.475}},
    "M1": {"sort": "mould", "mass_g": 4250, "volume_cm3": 944, "date": "2024-01-31", "due": "2025-01-31"},
}


def change_station(lab, change):
    station = tomlkit.parse(lab.station.read_text()).unwrap()
    change(station)
    lab.station.write_text(tomlkit.dumps(station))
    lab.client.ask("reload")


def register(lab):
    change_station(lab, lambda station: station.update(apparatus=REGISTER))


def start_with(lab, rig, names, fields=CLAY, **plan):
    station = load_station(lab.station)
    kind = station.rigs[rig].kind
    kit = Kit.of(kind, [(name, station.apparatus[name]) for name in names])
    test = lab.client.start(rig, kind, named_on({"fields": fields, "plan": plan}, kit, station, rig))
    lab.wait(1)
    return test


def true_kPa(hanger_kg, diameter_mm=50.0, ratio=10.0, cap_kg=0.45):
    return (hanger_kg * ratio + cap_kg) * 9.80665 / (math.pi * diameter_mm**2 / 4) * 1000


def hang(lab, test, rig="oed-1", hold_s=7200, kg_per_mark=1.0, **truth):
    """Hangs the weights that are shown, on the apparatus that is really there. Gives the true stress."""
    lab.do(test, "armed")
    lab.wait(5)
    shown = lab.procedure(test).loading.next_load
    stress_kPa = true_kPa(sum(shown.weights) * kg_per_mark + shown.loose_kg, **truth)
    lab.rigs[rig].load(stress_kPa)
    lab.wait(hold_s)
    return stress_kPa
