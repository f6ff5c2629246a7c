"""The text protocols of balances and gauges, one to a file."""
