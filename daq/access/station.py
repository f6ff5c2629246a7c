"""Reading and changing the station file."""

from daq.profiles.standards import covered_kinds
from daq.station.adding import channel_stem, copies_of_rig, free_channels, free_name, sections_for_channels
from daq.station.edit import add_calibration, save_sections
from daq.station.load import explain, load_lab, load_station
from daq.station.matching import GaugeMatching
from daq.station.model import Archive, Backups, Channel, Lab, Notify, Person, Station
from daq.station.rigs import RIG_KINDS

__all__ = [
    "RIG_KINDS",
    "Archive",
    "Backups",
    "Channel",
    "GaugeMatching",
    "Lab",
    "Notify",
    "Person",
    "Station",
    "add_calibration",
    "channel_stem",
    "copies_of_rig",
    "covered_kinds",
    "explain",
    "free_channels",
    "free_name",
    "load_lab",
    "load_station",
    "save_sections",
    "sections_for_channels",
]
