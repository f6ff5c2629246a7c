"""A real PostgreSQL on loopback, with a password, and a relay that makes it slow or cuts it off."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from urllib.parse import quote

import psutil
import psycopg

from tests.lab import until

PASSWORD = "s3cr@t/w:rd?%"
PGBOUNCER = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
MISSING = "there is no PostgreSQL server that the tests can start, so the archive is not tested"


def programs():
    """The folder that holds them, or None. Debian keeps it off the PATH."""
    if os.name == "nt":
        return None  # the server is started and killed here as on Linux
    on_path = [Path(found).resolve()] if (found := shutil.which("initdb")) else []
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    return next((path.parent for path in (*on_path, *debian[::-1])), None)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Server:
    def __init__(self):
        self.folder, self.port, self._numbers = Path(tempfile.mkdtemp(prefix="pg-")), free_port(), count()
        # It refuses to run as root.
        self._user = {"user": "nobody"} if hasattr(os, "geteuid") and os.geteuid() == 0 else {}
        (self.folder / "password").write_text(PASSWORD)
        for path in (self.folder, self.folder / "password") if self._user else ():
            shutil.chown(path, "nobody")
        how = ["--auth=scram-sha-256", "--pwfile=password", "--encoding=UTF8", "--locale=C", "--no-sync"]
        self.run("initdb", "--username=lab", *how, "data")
        self.process = None

    def run(self, program, *args):
        reach = {"PGHOST": "127.0.0.1", "PGPORT": str(self.port), "PGUSER": "lab", "PGPASSWORD": PASSWORD}
        command, env = [programs() / program, *args], os.environ | reach
        done = subprocess.run(command, cwd=self.folder, env=env, capture_output=True, text=True, **self._user)
        assert done.returncode == 0, done.stderr

    def start(self, *settings):
        settings = ("listen_addresses=127.0.0.1", f"port={self.port}", "unix_socket_directories=", *settings)
        command = [programs() / "postgres", "-D", "data", *(f"--{each}" for each in settings)]
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen(command, cwd=self.folder, stderr=log, **self._user)
        while True:
            with suppress(psycopg.OperationalError):
                return self.sql("postgres", "SELECT 1")
            assert self.process.poll() is None, (self.folder / "log").read_text()
            time.sleep(0.05)

    def processes(self):
        first = psutil.Process(self.process.pid)
        return [first, *first.children()]

    def kill(self):
        """As a power cut would."""
        psutil.Process(self.process.pid).suspend()
        for process in (processes := self.processes()):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
        while any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in processes):
            time.sleep(0.02)

    def url(self, database, user="lab", port=None):
        return f"postgresql://{user}:{quote(PASSWORD, safe='')}@127.0.0.1:{port or self.port}/{database}"

    def sql(self, database, statement, *values):
        """`database` is its name or its URL."""
        with psycopg.connect(self.url(database.rpartition("/")[2]), autocommit=True) as connection:
            cursor = connection.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else None

    def new_database(self, how=""):
        self.sql("postgres", f"CREATE DATABASE {(name := f'archive{next(self._numbers)}')} {how}")
        return self.url(name)

    @contextmanager
    def pooled(self, url):
        """Gives the URL through PgBouncer, where each transaction has a session that starts afresh."""
        port = free_port()
        (self.folder / "users").write_text(f'"lab" "{PASSWORD}"\n')
        (self.folder / "pool.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={self.port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
            f"listen_port = {port}\nunix_socket_dir =\nauth_type = scram-sha-256\nauth_file = users\n"
            "pool_mode = transaction\nserver_reset_query_always = 1\n"
        )
        with subprocess.Popen([PGBOUNCER, "-q", "pool.ini"], cwd=self.folder, **self._user) as pooler:
            try:
                until(
                    lambda: any(
                        each.status == "LISTEN" for each in psutil.Process(pooler.pid).net_connections()
                    )
                )
                yield self.url(url.rpartition("/")[2], port=port)
            finally:
                pooler.kill()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        if self.process.poll() is None:
            self.process.send_signal(getattr(signal, "SIGQUIT", signal.SIGTERM))
            self.process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)


class Relay(ExitStack):
    """It counts what passes each way. After `fail_after` bytes it hangs up or, if it `hangs`, goes dumb."""

    def __init__(self, server):
        super().__init__()
        self._to, self._listener = server.port, self.enter_context(socket.create_server(("127.0.0.1", 0)))
        self.port = self._listener.getsockname()[1]
        self.passed, self.fail_after, self.hangs = [0, 0], float("inf"), False
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self.enter_context(self._listener.accept()[0])
                far = self.enter_context(socket.create_connection(("127.0.0.1", self._to)))
                self.callback(_hang_up, near, far)
                for way, ends in enumerate([(near, far), (far, near)]):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pass, args=(way, *ends), daemon=True).start()

    def _pass(self, way, source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                self.passed[way] += len(data)
                if sum(self.passed) <= self.fail_after:
                    target.sendall(data)
                elif not self.hangs:
                    break
        _hang_up(source, target)


def _hang_up(*ends):
    for end in ends:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
