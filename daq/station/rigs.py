"""What a rig of each kind needs in the station file. Each live test declares that in its profile."""

from daq.profiles import profiles

RIG_KINDS = {name: profile.rig for name, profile in profiles().items() if profile.rig}
