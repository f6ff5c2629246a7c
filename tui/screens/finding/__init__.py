"""Screens that find an instrument, and the gauge of each rig."""
