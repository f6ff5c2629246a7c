"""Bytes in, readings or faults out."""
