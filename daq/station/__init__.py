"""The station file: instruments, channels and rigs."""
