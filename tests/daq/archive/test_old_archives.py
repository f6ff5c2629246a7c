"""What each released format left in an archive still opens, whole."""

import hashlib
import shutil
import subprocess
from pathlib import Path

import pytest

from daq.access.stored import reduce_stored
from daq.access.upkeep import check_database
from daq.store.opening import open_database
from tests.daq.archive.work import are_level, digests, sync
from tests.daq.store.test_old_formats import LEFT_OPEN, contents
from tests.releases import released, run_released

DUMPS = sorted((Path(__file__).parents[2] / "fixtures").glob("format-*/archive.dump"))


def restore(server, url, dump):
    shutil.copyfile(dump, server.folder / "old.dump")
    server.run("pg_restore", "--no-owner", f"--dbname={url.rpartition('/')[2]}", "old.dump")


@pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.parent.name)
def test_an_old_archive_is_level_with_its_bench(server, url, tmp_path, dump):
    restore(server, url, dump)
    with open_database(Path(shutil.copy(dump.with_name("soilbench.db"), tmp_path))) as bench:
        outcome = sync(bench, url)
        assert not (outcome.sent.tests or outcome.received.tests) and are_level(bench, url)
        with open_database(url) as desk:
            assert digests(desk) == digests(bench)
            for revision, issued in enumerate(contents(dump.parent)[8]["issued"], 1):
                assert (
                    hashlib.sha256(reduce_stored(desk, 8, revision).issued.pdf).hexdigest() == issued["pdf"]
                )
    assert check_database(url).problems == []


@pytest.mark.long
def test_the_release_of_format_2_cannot_write_to_an_archive_that_was_converted(server, url):
    restore(server, url, DUMPS[0])
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*released(2, LEFT_OPEN), url], text=True, **pipes) as desk:
        desk.stdout.readline()
        open_database(url).close()
        assert "has been upgraded" in desk.communicate("\n")[1]
    assert "from a newer soilbench" in run_released(2, "list", "--db", url).stderr
