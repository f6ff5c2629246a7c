"""Names and words, compared as people type them."""

import re
from collections.abc import Iterable
from functools import lru_cache

from daq.core.text import fold

# Other ways to give a choice or a word. Each counts only where a kind offers the word on the left.
_SYNONYMS = {
    "yes": ("evet", "true", "y", "doğru", "var"),
    "no": ("hayır", "false", "n", "yanlış", "yok"),
    "finished": ("bitti", "tamamlandı", "complete", "completed"),
    "open": ("açık", "sürüyor"),
    "abandoned": ("yarıda bırakıldı", "bırakıldı", "iptal"),
    "double": ("çift", "çift yönlü", "iki yönlü", "çift taraflı", "two-way", "both"),
    "single": ("tek", "tek yönlü", "tek taraflı", "one-way"),
    "increasing": ("artan", "artıyor", "increases", "increasing with compression"),
    "decreasing": ("azalan", "azalıyor", "decreases", "decreasing with compression"),
    "pan": ("tava", "tepsi", "toplama kabı", "receiver"),
    "LL": ("likit", "likit limit", "liquid", "liquid limit", "wL"),
    "PL": ("plastik", "plastik limit", "plastic", "plastic limit", "wP"),
    "NP": ("non-plastic", "plastik değil", "plastik olmayan", "nonplastik"),
    "mean": ("ortalama", "average"),
    "start": ("başlangıç",),
    "complete": ("tamamlandı", "bitti"),
    "running": ("sürüyor",),
    "undisturbed": ("örselenmemiş",),
    "remoulded": ("yoğrulmuş", "yoğurulmuş"),
    "compacted": ("sıkıştırılmış",),
    "brittle": ("gevrek",),
    "plastic": ("plastik", "sünek"),
    "compound": ("karma", "bileşik"),
    "measured": ("ölçülmüş", "ölçülen"),
    "assumed": ("varsayılan", "kabul edilen", "kabul"),
    "vertical": ("düşey",),
    "horizontal": ("yatay",),
    "before, trimmings": ("önce, kırpıntı",),
    "after, whole": ("sonra, tamamı",),
    "after, part": ("sonra, bir kısmı",),
    "natural": ("doğal",),
    "wet sieved": ("yaş elenmiş", "wet"),
    "dry sieved": ("kuru elenmiş", "dry"),
    "picked by hand": ("elle ayıklanmış",),
    "4 in": ("4 inç", "4 inch"),
    "6 in": ("6 inç", "6 inch"),
    "density": ("yoğunluk",),
    "sinker": ("dalıcı",),
    "small pycnometer": ("küçük piknometre",),
    "large pycnometer": ("büyük piknometre",),
    "gas jar": ("gaz kavanozu",),
    "standard": ("standart",),
    "modified": ("modifiye",),
    "dry": ("kuru", "natural", "unsoaked", "doğal"),
    "wet": ("yaş", "ıslak", "flooded", "soaked", "inundated", "wetted", "saturated", "doygun"),
    "under load": ("yük altında",),
    "constant volume": ("sabit hacim",),
    "60 g": ("60", "60 g 60", "60 g 60 deg", "60 g 60 degree", "60 g 60 degrees", "60 gr", "Swedish"),
    "80 g": ("80", "80 g 30", "80 g 30 deg", "80 g 30 degree", "80 g 30 degrees", "80 gr"),
    "loose": ("gevşek",),
    "dense": ("sıkı",),
    "sound": ("sağlam",),
    "faulty": ("arızalı", "bozuk"),
    "balloon": ("balon",),
    "oil": ("yağ",),
    "graded": ("derecelenmiş",),
    "rectangle": ("dikdörtgen",),
    "circle": ("daire",),
    "polygon": ("çokgen",),
    "strip": ("şerit",),
    "embankment": ("dolgu",),
    "triangle": ("üçgen",),
    "point": ("nokta", "tekil"),
}
# Folded words that are the same word in a name. "and" goes, to match "mould + soil".
_SPELLINGS = {
    "mold": "mould",
    "remolded": "remoulded",
    "weight": "mass",
    "wt": "mass",
    "agirlik": "kutle",
    "agirligi": "kutlesi",
    "okumasi": "okuma",
    "and": "",
    "ve": "",
}
_SAMPLE_WORDS = frozenset(
    (
        "sample",
        "specimen",
        "borehole",
        "bh",
        "location",
        "depth",
        "soil",
        "mix",
        "material",
        "lab",
        "ref",
        "reference",
        "test",
        "channel",
        "rig",
        "numune",
        "sondaj",
        "derinlik",
        "zemin",
    )
)
_TOTALS = {"total", "sum", "average", "mean", "toplam", "ortalama"}
# Headings in their own right, a letter away from "state", "cone" or "wetting".
_NO_SLIPS = {"stage", "code", "core", "setting"}
_NUMBER_SIGN = re.compile(r"#(?= ?\d)")
# A sign is part of a name: "√t" is not the time.
_SIGNS = str.maketrans(
    {
        "√": " root ",
        "∑": " sum ",
        "Σ": " sum ",
        "∆": " delta ",
        "Δ": " delta ",
        "∫": " integral ",
        "±": " error ",
        "∂": " partial ",
    }
)
_WORD = re.compile(r"\d+(?:[.,]\d+)?|[^\W\d_]+")


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """The folded words and numbers of a name. 2.00 and 2,0 both become 2, and #4 is No. 4."""
    spelt = (
        f"{float(word.replace(',', '.')):g}" if word[0].isdecimal() else _SPELLINGS.get(word, word)
        for word in _WORD.findall(_NUMBER_SIGN.sub(" no ", fold(text.translate(_SIGNS))))
    )
    return tuple(filter(None, spelt))


def key(text: str) -> str:
    """What is left of a name without case, accents, spaces and punctuation."""
    return "".join(words(text))


def match_word(text: str, offered: Iterable[str]) -> str | None:
    """The offered choice or word that `text` means."""
    typed, offered = key(text), tuple(offered)
    same = (word for word in offered if key(word) == typed)
    similar = (word for word in offered if typed in map(key, _SYNONYMS.get(word, ())))
    return next(same, None) or next(similar, None)


def is_total(text: str) -> bool:
    """Whether this labels a sum or a mean under a table."""
    return key(text) in _TOTALS


def names_samples(heading: str) -> bool:
    """Whether a column with this heading may say which sample each row is of."""
    given = set(words(heading)) - {"no", "number", "id", "name", "code", "adi", "m", "ft"}
    return (bool(given) and given <= _SAMPLE_WORDS) or key(heading) in ("id", "name", "soiltype")


def is_slip(typed: str, name: str) -> bool:
    """Whether `typed` is `name` with a slip of the fingers: one in a short name, two in a long one."""
    given, meant = (re.findall(r"[^\W\d_]+", fold(text)) for text in (typed, name))
    # "sample no" is not a slip for "sample id", nor "tin mass" for "ring mass".
    if len(given) == len(meant) and any(
        _edits(a, b) > len(b) // 3 for a, b in zip(given, meant, strict=True)
    ):
        return False
    typed, name = "".join(given), "".join(meant)
    allowed = 1 if len(name) < 8 else 2
    # Digits do not count: D50 is not a slip for D60, nor "dial 2" for "dial".
    if (
        typed in (name, *_NO_SLIPS)
        or len(typed) < 2
        or len(name) < 3
        or abs(len(typed) - len(name)) > allowed
    ):
        return False
    if len(name) <= 4 and typed[0] != name[0] and sorted(typed) != sorted(name):
        return False
    return _edits(typed, name) <= allowed


def _edits(a: str, b: str) -> int:
    """How many letters must be added, dropped, changed or swapped with a neighbour."""
    cost = [[i + j if 0 in (i, j) else 0 for j in range(len(b) + 1)] for i in range(len(a) + 1)]
    for i in range(1, len(a) + 1):
        for j in range(1, len(b) + 1):
            cost[i][j] = min(
                cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + (a[i - 1] != b[j - 1])
            )
            if i > 1 and j > 1 and (a[i - 1], a[i - 2]) == (b[j - 2], b[j - 1]):
                cost[i][j] = min(cost[i][j], cost[i - 2][j - 2] + 1)
    return cost[-1][-1]
