"""`[notify]` and `[archive]` in the station file, on the set-up screen, and `soilbench notify`."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest

from daq.core.errors import InputError
from daq.station.edit import save_sections
from daq.station.load import load_station, parse_station
from tests.inboxes import Hook, Mailbox
from tests.processes import soilbench
from tests.tui.driver import drive_lab


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ('[notify]\nurls = "ntfy://s3cret"', "notify.urls: write it as a list"),
        ('[notify]\nurl = ["ntfy://s3cret"]', "notify.url: there is no such key; write 'urls'"),
        ('[notify]\nurls = ["ntfy://a", "s3cret"]', "notify.urls.2: write one URL"),
        ('[notify]\nurls = [["ntfy://s3cret"]]', "notify.urls.1: it should be a valid string"),
        ("[notify]\nurls = [ntfy://s3cret]", "line 2"),
        ('[notify]\nquiet_hours = "10pm-7am"', "notify.quiet_hours: write two different times"),
        ('[notify]\nquiet_hours = "00:00-24:00"', "notify.quiet_hours: write two different times"),
        ('[notify]\nheartbeat_url = "file:///s3cret"', "notify.heartbeat_url: write it as https://"),
        ('[notify]\nheartbeat_s = "s3cret"', "notify.heartbeat_s: it should be a valid number"),
        ('archive = "postgresql://a:s3cret@b/c"', "archive: it should be"),
        ('[archive]\nurl = "mysql://a:s3cret@b/c"', "archive.url: write it as postgresql://"),
        ('[archive]\nurl = "postgresql://a:x@s3cret@b/c"', "archive.url: write an @ in the password as %40"),
        ('[archive]\nurls = "postgresql://a:s3cret@b/c"', "archive.urls: there is no such key; write 'url'"),
        ('[backups]\nkeep = "postgresql://a:s3cret@b/c"', "backups.keep: it should be"),
    ],
)
def test_a_slip_is_named_and_its_secret_is_not(tmp_path, text, told):
    with pytest.raises(InputError) as refusal:
        parse_station(text, tmp_path / "station.toml")
    assert told in str(refusal.value)
    assert "s3cret" not in str(refusal.value).removeprefix(str(tmp_path))


@pytest.mark.skipif(sys.platform == "win32", reason="rights are the folder's there")
def test_a_private_station_file_stays_private_and_so_does_its_copy(lab):
    lab.station.chmod(0o600)
    save_sections(lab.station, {("notify",): {"quiet_hours": "22:00-07:00"}})
    lab.client.ask("reload")
    assert {p.stat().st_mode & 0o777 for p in (lab.station, lab.db.with_name("lab.db.station"))} == {0o600}


def test_the_trial_reaches_a_hook_and_a_mailbox_and_names_each_url_that_fails(tmp_path):
    with Hook() as gone:
        pass
    with Hook() as hook, Mailbox() as mail, Hook(status=401) as locked:
        urls = [hook.url, mail.url, locked.url, gone.url, hook.http_url]
        station, notify = tmp_path / "station.toml", {"urls": urls, "heartbeat_url": gone.http_url}
        save_sections(station, {("archive",): {"name": "Şişli"}, ("notify",): notify})
        done = soilbench("notify", "--station", station)
    assert done.returncode == 1
    assert hook.titles == [mail.received[0]["Subject"]] == ["Şişli: trial notice"]
    assert done.stdout.count("sent to") == 2
    for line, words in zip(
        done.stderr.splitlines(), ("401", "refused", "jsons://", "refused", "4"), strict=True
    ):
        assert words in line
    assert f"notify.urls.3: not sent to json://{locked.host}/***" in done.stderr
    assert Hook.TOKEN not in done.stdout + done.stderr


@pytest.mark.long
def test_the_forms_keep_secrets_off_the_screen_and_in_the_file(lab):
    kept = {"urls": ["json://127.0.0.1:9/s3cret"], "heartbeat_url": "http://127.0.0.1:9/s3cret"}
    save_sections(
        lab.station, {("notify",): kept, ("archive",): {"url": "postgresql://a:s3cret@127.0.0.1:9/c"}}
    )

    async def script(user):
        await user.press("s", "n")
        await user.sees("json://127.0.0.1:9/***")
        assert "s3cret" not in user.screen
        await user.fill({"URL 2": "nosuch://x", "quiet hours": "22:00-07:00"})
        await user.press("ctrl+s")
        await user.sees("URL 2: Apprise cannot read it")
        await user.fill({"URL 2": "form://127.0.0.1:9"})
        await user.press("ctrl+s")
        await user.sees("Set-up")
        await user.press("a")
        await user.sees("a:***@127.0.0.1")
        await user.fill({"password": "n3w@ /"})
        await user.sees("••••••")
        assert not any(secret in user.screen for secret in ("s3cret", "n3w"))
        await user.press("ctrl+s")
        await user.until(
            lambda: load_station(lab.station).archive.url == "postgresql://a:n3w%40%20%2F@127.0.0.1:9/c"
        )

    drive_lab(lab, script)
    added = {"urls": [*kept["urls"], "form://127.0.0.1:9"], "quiet_hours": "22:00-07:00"}
    assert tomllib.loads(lab.station.read_text())["notify"] == kept | added


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("openssl"), reason="needs OpenSSL's store")
def test_a_hook_is_trusted_if_and_only_if_the_system_trusts_its_certificate(tmp_path):
    key, certificate, station = tmp_path / "key.pem", tmp_path / "lab.pem", tmp_path / "station.toml"
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=lab -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*make.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    key.write_bytes(key.read_bytes() + certificate.read_bytes())
    plain = {name: value for name, value in os.environ.items() if not name.endswith("_CA_BUNDLE")}
    with Hook(certificate=key) as hook:
        save_sections(station, {("notify",): {"urls": [hook.url.replace("json:", "jsons:")]}})
        assert (soilbench("notify", "--station", station, env=plain).returncode, hook.received) == (1, [])
        done = soilbench("notify", "--station", station, env=plain | {"SSL_CERT_FILE": str(certificate)})
        assert (done.returncode, len(hook.received)) == (0, 1), done.stderr
