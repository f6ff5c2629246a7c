"""A bare client for the simulators: bytes out, bytes in."""

import os
import socket
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

PATIENCE_S = 10  # only ever used up by a test that fails
needs_pty = pytest.mark.skipif(os.name != "posix", reason="ptys are POSIX only")


class Client:
    def __init__(self, connection):
        self.connection = connection

    def send(self, data):
        self.connection.sendall(data)

    def read(self, count):
        data = b""
        while len(data) < count and (more := self.connection.recv(count - len(data))):
            data += more
        return data

    def line(self, terminator=b"\n"):
        data = b""
        while not data.endswith(terminator) and (more := self.read(1)):
            data += more
        return data

    def ask(self, request, terminator=b"\n"):
        self.send(request)
        return self.line(terminator)


@contextmanager
def connect(port):
    url = urlsplit(port)
    assert url.hostname == "127.0.0.1"
    with socket.create_connection((url.hostname, url.port), PATIENCE_S) as connection:
        yield Client(connection)


def talk(device, data):
    """What `device` says to `data`, with no server between."""
    inbox, said = bytearray(data), b""
    while (request := device.take_request(inbox)) is not None:
        said += device.answer(request)
    return said
