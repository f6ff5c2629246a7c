"""Reading and changing the station file."""

from daq.profiles.standards import covered_kinds
from daq.station.edit import add_calibration, save_sections
from daq.station.load import explain, load_lab, load_station
from daq.station.model import Archive, Backups, Channel, Lab, Notify, Person, Station
from daq.station.rigs import RIG_KINDS

__all__ = [
    "RIG_KINDS",
    "Archive",
    "Backups",
    "Channel",
    "Lab",
    "Notify",
    "Person",
    "Station",
    "add_calibration",
    "covered_kinds",
    "explain",
    "load_lab",
    "load_station",
    "save_sections",
]
