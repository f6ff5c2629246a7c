"""Forms for the station file's notices and archive. No stored password or token is put on the screen."""

import re
from asyncio import to_thread
from urllib.parse import quote

from textual.widgets import Input

from analysis.phrase import Phrase
from daq.access.entering import Filled
from daq.access.station import Archive, Notify, Station
from daq.core.errors import InputError
from daq.core.kind import Entry
from daq.core.record import Value
from daq.core.secrets import HIDDEN, shown_url
from tui.screens.form import FormScreen
from tui.screens.settings import read_settings, settings_of, shown_values
from tui.screens.station_forms import save
from tui.session import Session

_URL_HINT = Phrase("For Apprise, such as ntfys://ntfy.sh/topic. Blank: none. Try it with `soilbench notify`")
_PASSWORD = Entry("password", text=True, hint="Of the URL's user. Blank: as it is")


def _meant(typed: Value | None, stored: str) -> str:
    """A box that was left alone stands for the stored URL."""
    if (text := str(typed or "")) == shown_url(stored):
        return stored
    if HIDDEN in text:
        raise InputError(Phrase("Type the whole URL again: *** only stands for its hidden part."))
    return text


def notices_form(session: Session, station: Station) -> FormScreen:
    notify = station.notify
    stored = {Phrase("URL {number}", number=n): url for n, url in enumerate([*notify.urls, ""], 1)}
    settings = settings_of(Notify, [key for key in Notify.model_fields if key != "urls"])
    now = shown_values(settings, notify.model_copy(update={"heartbeat_url": shown_url(notify.heartbeat_url)}))

    async def submit(filled: Filled) -> None:
        from daq.access.notices import check_urls

        urls = [url for name, old in stored.items() if (url := _meant(filled.values[name], old))]
        await to_thread(check_urls, urls)
        keys = read_settings(settings, filled.values)
        keys["heartbeat_url"] = _meant(keys["heartbeat_url"], notify.heartbeat_url) or None
        await save(session, {("notify",): {"urls": urls or None, **keys}})

    entries = [*(Entry(name, text=True, hint=_URL_HINT) for name in stored), *(s.entry for s in settings)]
    now |= {name: shown_url(url) for name, url in stored.items()}
    return FormScreen(session, Phrase("Notices"), entries, submit, now)


def _with_password(url: str, password: str) -> str:
    if not (parts := re.fullmatch(r"([^/]*//[^:@/]+)(?::[^@]*)?(@.*)", url)):
        raise InputError(
            Phrase("A password needs a URL with a user, as in postgresql://user@server/database.")
        )
    return f"{parts[1]}:{quote(password, safe='')}{parts[2]}"


def archive_form(session: Session, station: Station) -> FormScreen:
    archive, settings = station.archive, settings_of(Archive, Archive.model_fields)

    async def submit(filled: Filled) -> None:
        keys, typed = read_settings(settings, filled.values), str(filled.values[settings[0].entry.name] or "")
        # As it was typed, since a form would tidy its spaces.
        password = form.rows[_PASSWORD.name].text
        url = _meant(_with_password(typed, password) if password else typed, archive.url)
        await save(session, {("archive",): keys | {"url": url or None}})

    url_entry, *entries = (setting.entry for setting in settings)
    now = shown_values(settings, archive.model_copy(update={"url": shown_url(archive.url)}))
    form = FormScreen(session, Phrase("The archive"), [url_entry, _PASSWORD, *entries], submit, now)
    if isinstance(box := form.rows[_PASSWORD.name].box, Input):
        box.password = True
    return form
