"""The checks of a settling suspension: by hydrometer, sinker or pipette."""
