"""A new live test needs only its own files and one line in one list."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT, MADE_UP = Path(__file__).parents[2], Path(__file__).parent / "made_up_kind"
PLACES = {
    "its_profile.py": "profiles/kinds/sinking_rod.py",
    "its_kind.py": "kinds/sinking_rod.py",
    "its_procedure.py": "procedures/sinking_rod/procedure.py",
}


def test_a_made_up_kind_goes_from_a_schedule_to_an_ags_file(tmp_path):
    package = shutil.copytree(ROOT / "daq", tmp_path / "daq")
    for name, place in PLACES.items():
        (package / place).parent.mkdir(exist_ok=True)
        shutil.copy(MADE_UP / name, package / place)
    listed = package / "profiles" / "__init__.py"
    with_line = listed.read_text("utf-8").replace(
        '    "log": (', '    "sinking ROD": ("batan çubuk",),\n    "log": ('
    )
    listed.write_text(with_line, "utf-8")
    trial = subprocess.run(
        [sys.executable, "-m", "tests.daq.made_up_kind.trial"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert trial.returncode == 0, trial.stderr
