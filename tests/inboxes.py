"""A web hook and a mail server on loopback, and the processes that send to them."""

import email
import email.policy
import json
import socketserver
import ssl
import threading
from http.server import BaseHTTPRequestHandler

import psutil

# Sending a notice replaces it with one that is only for clients.
_CONTEXT = ssl.SSLContext


def notifiers(pid=None):
    found = psutil.Process(pid).children(recursive=True)
    return [p for p in found if p.status() != psutil.STATUS_ZOMBIE and "daq.notices" in p.cmdline()]


class _Inbox(socketserver.ThreadingTCPServer):
    daemon_threads, block_on_close = True, False

    def __init__(self, handler, certificate=None):
        super().__init__(("127.0.0.1", 0), handler)
        if certificate:
            context = _CONTEXT(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        self.host, self.received, self.closed = f"127.0.0.1:{self.server_address[1]}", [], threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def server_close(self):
        self.closed.set()
        self.shutdown()
        super().server_close()

    def handle_error(self, request, address):
        """A client may give up."""


class _Http(BaseHTTPRequestHandler):
    def do_POST(self):
        hook, body = self.server, self.rfile.read(int(self.headers.get("Content-Length", 0)))
        hook.tries += 1
        if hook.hangs:
            # A byte now and then, so that no time-out ends it.
            while not hook.closed.wait(0.5):
                self.wfile.write(b"H")
            return
        if hook.status == 200:
            hook.received.append(json.loads(body or "{}"))
        self.send_response(hook.status)
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *told):
        pass


class Hook(_Inbox):
    TOKEN = "s3cretT0ken"

    def __init__(self, status=200, hangs=False, certificate=None):
        super().__init__(_Http, certificate)
        self.status, self.hangs, self.tries = status, hangs, 0
        self.url, self.http_url = (f"{scheme}://{self.host}/{self.TOKEN}" for scheme in ("json", "http"))

    @property
    def titles(self):
        return [notice["title"] for notice in self.received]

    @property
    def bodies(self):
        return [notice["message"] for notice in self.received]


class _Smtp(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 here\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"RCPT") and any(
                each.encode() in line for each in self.server.refused
            ):
                self.wfile.write(b"550 no such user\r\n")
                continue
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                text = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.received.append(email.message_from_bytes(text, policy=email.policy.default))
            self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


class Mailbox(_Inbox):
    def __init__(self):
        super().__init__(_Smtp)
        self.refused = []
        self.url = f"mailto://{self.host}?from=bench@lab.example&to=home@lab.example&mode=insecure"
