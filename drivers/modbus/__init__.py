"""Modbus RTU and TCP. Only `bus` and `frames` import pymodbus."""
