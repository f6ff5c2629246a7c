"""The recorder as a process: its log file and its signals."""

import gc
import logging
import signal
import threading
from logging.handlers import RotatingFileHandler
from pathlib import Path

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.paths import beside
from daq.recorder.awake import awake_while
from daq.recorder.recorder import Recorder
from daq.recorder.session_end import on_session_end

logger = logging.getLogger(__name__)


class _LogFile(RotatingFileHandler):
    def shouldRollover(self, record: logging.LogRecord) -> bool:
        """Not while a viewer holds it on Windows: each try would lose its message, and an older file."""
        if not super().shouldRollover(record):
            return False
        if self.stream:
            self.stream.close()
        self.stream = None  # type: ignore[assignment,unused-ignore]
        try:
            Path(self.baseFilename).replace(self.baseFilename)
        except OSError:
            return False
        return True


def keep_log_file(database: Path) -> None:
    # Opened at the first message, so that a recorder which is refused leaves the running one's log alone.
    handler = _LogFile(beside(database, "log"), "a", 1_000_000, 5, encoding="utf-8", delay=True)
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%S%z"))
    logging.getLogger().addHandler(handler)
    logging.getLogger("daq").setLevel(logging.INFO)
    # A full disk must not turn every message into a traceback.
    logging.raiseExceptions = False


def serve(recorder: Recorder) -> None:
    """Run until asked to stop, by a command or a signal."""

    def stop(*signalled: object) -> None:
        recorder.stop()

    def end_with_the_session() -> None:
        session_ended.set()
        recorder.stop()

    session_ended = threading.Event()
    on_session_end(end_with_the_session)
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), stop)
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # a lost SSH link is no reason to stop
    # A port's thread is not held up by sweeps of what start-up left behind.
    gc.freeze()
    logger.info("Recording to %s", recorder.database.path)
    try:
        with awake_while(lambda: bool(recorder.bench.tests), recorder.note_sleep_risk):
            recorder.run()
    except Exception:
        logger.exception("The recorder failed")
        raise
    if session_ended.is_set():
        logger.warning("Ended by a log-off, a shutdown or the closing of its window")
        # All is saved as at a stop. But nobody asked for one, so a supervisor is to take over.
        raise InputError(Phrase("Windows ended the recorder."))
    logger.info("Stopped")
