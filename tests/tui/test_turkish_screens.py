"""At a Turkish station, no screen has English or kPa on it."""

from pathlib import Path

import pytest

from daq.station.edit import save_sections
from daq.station.load import load_station
from tests.tui.driver import app_for, drive
from tests.tui.english import english_in
from tests.tui.scene import busy_lab

# From the bench: the keys that lead to each screen, and in lists, what to wait for on the way.
SCREENS = {
    "bench": [["Kademe 7"]],
    "start-form": ["down", "down", "enter", ["Yeni ödometre deneyi", "Harbour"]],
    "results": ["enter", ["e0 1,1"], "left", "left", ["Yük kademeleri"]],
    "timeline": ["enter", ["e0 1,1"], "h", ["Ne, neden"]],
    "help": ["enter", ["e0 1,1"], "f1", ["Tek bir deney"]],
    "review": ["enter", ["e0 1,1"], "v", ["Bakir doğru"]],
    "unconfined": [*["down"] * 4, "enter", ["Deformasyon hızı"]],
    "hydrometer": [*["down"] * 6, "enter", ["Dane dağılımı eğrisi"]],
    "index-tests": ["w", ["Hangi deney?"]],
    "browser": ["b", ["7/7"]],
    "weighing": ["b", ["7/7"], "down", "down", "enter", ["Satır 2, kuru"]],
    "sample": ["b", ["7/7"], "g", ["USCS"]],
    "replay": ["b", ["7/7"], "end", "p", ["Duraklat"]],
    "export": ["b", ["7/7"], "e", ["dışa aktar"]],
    "alarms": ["f8", ["Alarm yok"]],
    "set-up": ["s", ["bench-balance"]],
    "laboratory": ["s", ["bench-balance"], "l", ["Uzunluk birimi"]],
    "instrument": ["s", ["bench-balance"], *["down"] * 4, "enter", ["dial-manual: "]],
    "calibration": ["s", ["bench-balance"], *["down"] * 4, "c", ["Nokta al"]],
    "rig-form": ["s", ["bench-balance"], "end", *["up"] * 10, "enter", ["oed-1: "]],
    "notices": ["s", ["bench-balance"], "n", ["Sessiz saatler"]],
    "archive": ["s", ["bench-balance"], "a", ["Arşiv adresi"]],
    "triaxial-form": ["end", "enter", ["Membran kalınlığı"]],
    "calculations": ["c", ["Hangi hesap?"]],
    "phases": ["c", ["Hangi hesap?"], "enter", ["Doygun birim ağırlık (tf/m3)", "değer daha gerekir"]],
    "mohr-circle": ["c", ["Hangi hesap?"], "end", "enter", ["Düzlem açısı (°)", "alanı gerekir"]],
    "oven": ["o", ["Çıkış zamanı", "B-7"]],
    "question-help": ["ctrl+q", ["Çıkılsın mı?"], "f1", ["Bir soru."]],
}


@pytest.mark.long
def test_no_english_is_left(tmp_path):
    """With `-s`, it prints each screen."""

    async def look(user):
        await user.sees("4/11 düzenek kayıtta")
        bench = user.app.screen
        for name, steps in SCREENS.items():
            for step in ("home", *steps):
                await (user.press(step) if isinstance(step, str) else user.sees(*step))
            await user.pilot.pause()
            print(shown.setdefault(name, user.screen))
            while user.app.screen is not bench:
                await user.press("escape")

    shown = {}
    with busy_lab(tmp_path) as lab, lab.ticking():
        save_sections(lab.station, {("lab",): {"language": "tr", "stress_unit": "kgf/cm2"}})
        drive(app_for(lab), look)
    station = load_station(lab.station)
    names = [*station.channels, *station.rigs, *station.instruments, station.lab.name]
    typed = " ".join([*names, str(lab.station), str(Path.cwd()), "Harbour Ada"])
    assert not {name: words for name, text in shown.items() if (words := english_in(text, typed))}
    # The start form remembers the last test's loads as they were typed.
    assert not [name for name, text in shown.items() if " kPa" in text.replace("50 100 kPa", "")]
