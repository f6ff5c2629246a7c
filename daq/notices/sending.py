"""All that leaves the machine. A failure is told without the URL's secrets."""

import logging
import re
import threading
import urllib.request
from collections.abc import Callable
from typing import Any

from analysis.phrase import Phrase
from daq.core.errors import InputError, message_of
from daq.core.secrets import hide_secrets
from daq.notices.message import Message

# Apprise would wait 4 s, and a slow server that had taken the notice would be sent it again.
ANSWERS_WITHIN_S = 30.0
# These show text as it is. A chat service may find a mention or a link in it, whatever it is told.
_VERBATIM = re.compile(r"(json|form|xml|mailto)s?://", re.IGNORECASE)
_ACTIVE = re.compile(r"@(?=\w)|<(?=\S)|\](?=\()")
_ZERO_WIDTH_SPACE = "\u200b"
# A service that takes less than this is one of short messages, which may be paid for one by one.
_WORTH_SPLITTING = 1000


class Attempt:
    """On a thread of its own, which is left behind if the other end never finishes."""

    def __init__(self, url: str, work: Callable[[], None], then: Callable[[], None] = lambda: None) -> None:
        self.failure: str | None = Phrase("it does not answer")
        self._done = threading.Event()
        threading.Thread(target=self._make, args=(url, work, then), daemon=True).start()

    def _make(self, url: str, work: Callable[[], None], then: Callable[[], None]) -> None:
        try:
            work()
        except InputError as error:
            self.failure = message_of(error)
        except Exception as error:
            self.failure = hide_secrets(str(error) or type(error).__name__, url)
        else:
            self.failure = None
        self._done.set()
        then()

    def is_done(self, within_s: float = 0.0) -> bool:
        return self._done.wait(within_s)


def service_of(url: str) -> Any:
    """Raises InputError if Apprise cannot use the URL. Nothing is sent."""
    import apprise
    import truststore

    # Apprise has a list of certificates of its own, which lacks those of a lab's proxy and servers.
    truststore.inject_into_ssl()
    for name in ("apprise", "urllib3"):
        # They quote URLs.
        logging.getLogger(name).propagate = False
        logging.getLogger(name).handlers = [logging.NullHandler()]
    # Only at this level does it give the cause of a failure.
    logging.getLogger("apprise").setLevel(logging.DEBUG)
    asset = apprise.AppriseAsset(
        app_id="soilbench", app_desc="soilbench", interpret_emojis=False, service_timeout=0
    )
    if (service := apprise.Apprise.instantiate(url, asset)) is None:
        if url.lower().startswith("http"):
            raise InputError(Phrase("for a web hook, write json:// for http://, or jsons:// for https://"))
        raise InputError(Phrase("Apprise cannot read it; check it against Apprise's page for that service"))
    if not re.search(r"[?&]rto=", url):
        service.socket_read_timeout = ANSWERS_WITHIN_S
    if service.overflow_mode == apprise.OverflowMode.UPSTREAM:
        # One that is refused for its length would be refused for ever.
        long = service.body_maxlen >= _WORTH_SPLITTING
        service.overflow_mode = apprise.OverflowMode.SPLIT if long else apprise.OverflowMode.TRUNCATE
    return service


def addressees(url: str) -> list[str]:
    """Return a name for each address that the URL sends to. Raises InputError if it cannot be used."""
    targets = _targets(service := service_of(url))
    if _is_mail(service):
        return [address for _, address in targets]
    # Another service's address may be a secret.
    return [Phrase("address {number}", number=number) for number, _ in enumerate(targets, 1)]


def _is_mail(service: Any) -> bool:
    return bool(service.protocol == "mailto")


def _targets(service: Any) -> list[Any]:
    targets = vars(service).get("targets")
    if not isinstance(targets, list):
        return []
    if _is_mail(service):
        copied = (service.cc | service.bcc) - {address for _, address in targets}
        return [*targets, *((False, address) for address in sorted(copied))]
    return targets


def send(url: str, message: Message, only: int | None = None) -> None:
    """Send to all of the URL's `addressees`, or `only` to the one at that index. Raises InputError."""
    import apprise

    service = service_of(url)
    if only is not None:
        service.targets = [_targets(service)[only]]
        if _is_mail(service):
            service.cc, service.bcc = set(), set()
    title, body = message.title, message.body
    # Apprise escapes the body for each service's markup, but not the title.
    title = " ".join(re.sub(r"[^\w .,:/+-]", " ", title).split())
    if not _VERBATIM.match(url):
        body = _ACTIVE.sub(rf"\g<0>{_ZERO_WIDTH_SPACE}", body)
    said: list[str] = []

    def note(entry: Any, service: object) -> None:
        if entry.level in ("WARNING", "ERROR") or entry.message.startswith("Socket Exception"):
            said.append(entry.message)

    if not apprise.Apprise(service).notify(
        body,
        title,
        message.level,
        "text",
        interpret_escapes=False,
        log_callback=note,
        log_level=logging.DEBUG,
    ):
        raise InputError(hide_secrets(_reason(said), url) or Phrase("it refused the notice"))


def _reason(said: list[str]) -> str:
    """The system's own words if there are any, without the layers of libraries around them."""
    text = " ".join(said).replace("Socket Exception: ", "")
    plain = re.search(r"\[(?:Errno|WinError) -?\d+\] ([^'\")]+)", text)
    return (plain[1] if plain else text).strip(". ")


def beat(url: str) -> None:
    request = urllib.request.Request(url, headers={"User-Agent": "soilbench"})
    urllib.request.urlopen(request, timeout=ANSWERS_WITHIN_S).close()
