"""Every reader of a user's text file gives the same letters."""

import pytest

from daq.access.jobs import read_schedule
from daq.access.sheets import SheetOptions
from daq.access.station import load_lab
from daq.core.decoding import decode_text
from daq.core.errors import InputError, fix_of

AGS = (
    '"GROUP","PROJ"\r\n"HEADING","PROJ_ID"\r\n"DATA","P1"\r\n\r\n'
    '"GROUP","SAMP"\r\n"HEADING","LOCA_ID","SAMP_TOP","SAMP_REF"\r\n"DATA","{}","1.50","1"\r\n'
)
CSV = "project,location,depth,sample,test requested\r\nP1,{},1.50,1,water content\r\n"
WAYS = [
    *(("Şişli-1", way) for way in ("cp1254", "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
    ("Þórður-1", "cp1252"),
]


@pytest.mark.parametrize(("name", "encoding"), WAYS)
def test_schedules_and_station_files_agree(tmp_path, name, encoding):
    for file, text in (("job.ags", AGS), ("job.csv", CSV)):
        (path := tmp_path / file).write_bytes(text.format(name).encode(encoding))
        assert [key.location for key in read_schedule(path, SheetOptions()).samples] == [name]
    (path := tmp_path / "station.toml").write_bytes(f'[lab]\nname = "{name}"\n'.encode(encoding))
    assert load_lab(path).name == name


def test_a_file_pasted_together_keeps_the_letters_of_each_part():
    data = "Çağ\r\n".encode("utf-8-sig") + "Şişli\r\n\r\n".encode("cp1254") + "Iğdır".encode()
    assert decode_text(data, may_be_mixed=True) == "Çağ\r\nŞişli\r\n\r\nIğdır"
    with pytest.raises(InputError, match="line 2"):
        decode_text(data)


def test_another_alphabet_is_refused_until_its_encoding_is_named(tmp_path):
    (path := tmp_path / "job.ags").write_bytes(AGS.format("Глина").encode("cp1251"))
    with pytest.raises(InputError, match="line 7") as refusal:
        read_schedule(path, SheetOptions())
    assert fix_of(refusal.value).option == "encoding"
    assert [key.location for key in read_schedule(path, SheetOptions(encoding="cp1251")).samples] == ["Глина"]
