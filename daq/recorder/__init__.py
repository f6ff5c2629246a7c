"""The process that owns the ports, runs the procedures and writes the readings."""
