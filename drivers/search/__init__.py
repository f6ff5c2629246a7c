"""Finds out what is on a port. Each search is a generator: close it to stop, and the port is then free."""
