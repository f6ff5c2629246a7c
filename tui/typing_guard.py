"""Tells words from keys. It is given each character with its time, and knows nothing of screens.

Characters with no other key, click or pause among them are a run. Once a character of it proves to be no
key, the run is typing, and all that follows is text until a pause.
"""

ENTER, BACKSPACE = "\n", "\b"

# No finger is as quick, so characters this close were pasted.
BURST_S = 0.015
# A key that acts at once waits this long for a word to go on. The gaps in brisk typing are shorter.
WAIT_S = 0.5
# The gaps in typing with one finger are shorter than this.
_PAUSE_S = 5.0
# A gauge may type its unit after its number.
_LONGEST_UNIT = 4
_SHORTEST_NOTE, _LONGEST_NOTE = 4, 2000


class TypingGuard:
    def __init__(self) -> None:
        # What was typed where there was no box for it.
        self.text = ""
        self._typing = False
        self._last_s = float("-inf")
        # How long after a letter the last character came. It is infinite if no letter came just before it.
        self._after_letter_s = float("inf")
        # The latest characters that were passed on as keys.
        self._keys = ""
        self._last_was_a_letter = False
        # How many letters have followed a number that is being typed. None if there is no such number.
        self._unit_letters: int | None = None

    def is_typing(self, now_s: float) -> bool:
        return self._typing and now_s - self._last_s < _PAUSE_S

    def offers(self, now_s: float) -> bool:
        """Whether there is text to show. A key that was brushed is forgotten."""
        return self.is_typing(now_s) or len(self.text.strip()) >= _SHORTEST_NOTE

    @property
    def was_pasted(self) -> bool:
        """Whether the last character came in one burst with a letter before it."""
        return self._after_letter_s <= BURST_S

    @property
    def ends_a_word(self) -> bool:
        """Whether the last character came hard upon a letter."""
        return self._after_letter_s < WAIT_S

    def takes(self, character: str, at_s: float) -> bool:
        """Every character comes here first. Whether it is text, and so must go no further."""
        gap_s = at_s - self._last_s
        if not self.offers(at_s):
            self.text = ""
        self._typing = self.is_typing(at_s)
        if gap_s > _PAUSE_S:
            self.end_run()
        self._after_letter_s = gap_s if self._last_was_a_letter else float("inf")
        self._last_s, self._last_was_a_letter = at_s, character.isalpha()
        if self._typing:
            self.text = _extended(self.text, character)
        else:
            self._keys = _extended(self._keys, character)
        if character == ENTER:
            self._unit_letters = None
        return self._typing

    def went_into_a_box(self) -> None:
        self.text, self._keys, self._typing = "", "", False

    def went_into_a_value(self) -> None:
        self._unit_letters = self._unit_letters or 0

    def was_no_key(self, character: str) -> bool:
        """The last character means nothing on its screen. Whether that begins typing."""
        if self._unit_letters is not None:
            self._unit_letters += character.isalpha()
            if self._unit_letters <= _LONGEST_UNIT:
                return False
        elif character == " " and not self.ends_a_word:
            return False
        self.begin_typing()
        return True

    def begin_typing(self) -> None:
        """The keys before were its first letters."""
        self.text = (self.text + self._keys).lstrip()
        self._keys, self._typing, self._unit_letters = "", True, None

    def paste(self, text: str, at_s: float) -> None:
        self.text = (self.text + text)[:_LONGEST_NOTE]
        self._typing, self._last_s = True, at_s

    def end_run(self) -> None:
        """What comes next is a key again. The text stays on offer."""
        self._typing, self._keys, self._unit_letters = False, "", None
        self._last_was_a_letter = False

    def take_text(self) -> str:
        text, self.text = " ".join(self.text.split()), ""
        self.end_run()
        return text


def _extended(text: str, character: str) -> str:
    return text[:-1] if character == BACKSPACE else (text + character.replace(ENTER, " "))[:_LONGEST_NOTE]
