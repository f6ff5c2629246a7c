"""A cable that ends in a socket on 127.0.0.1."""

import os
import socket

HOST = "127.0.0.1"


class Loopback:
    def __init__(self, scheme: str) -> None:
        self._socket = _bound(0)
        self._number: int = self._socket.getsockname()[1]
        self.port = f"{scheme}://{HOST}:{self._number}"

    def plug(self) -> socket.socket:
        self._socket.listen()
        self._socket.setblocking(False)
        return self._socket

    def unplug(self) -> None:
        # Bound but not listening: connections are refused, and nobody else is given our number.
        self._socket.close()
        self._socket = _bound(self._number)

    def close(self) -> None:
        self._socket.close()


def accept_all(listener: socket.socket) -> list[socket.socket]:
    clients: list[socket.socket] = []
    while True:
        try:
            client, _ = listener.accept()
        except (BlockingIOError, ConnectionError):
            return clients
        client.setblocking(False)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        clients.append(client)


def _bound(number: int) -> socket.socket:
    bound = socket.socket()
    if os.name == "posix":  # on Windows this option would let another program take the port
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    bound.bind((HOST, number))
    return bound
