"""The profile of a plain log."""

from daq.profiles.profile import Profile

PROFILE = Profile(weighed=False, rig=None, named=(), standards=())
