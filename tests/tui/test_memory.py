"""A screen that is open for weeks keeps nothing of what it drew before. `long_run` measures the whole."""

import gc
import operator

import pytest
from textual._styles_cache import StylesCache
from textual.widgets._data_table import RowRenderables
from textual.widgets._footer import FooterKey

from tests.tui.driver import drive_lab


def alive():
    gc.collect()
    objects = gc.get_objects()
    return [sum(type(each) is sort for each in objects) for sort in (FooterKey, StylesCache, RowRenderables)]


@pytest.mark.long
def test_old_keys_rows_and_screens_are_let_go(lab):
    lab.load(test := lab.start_oedometer())

    async def there_and_back(user):
        await user.open_test(test)
        await user.press("escape")
        for key, label in (("end", "Start a test"), ("home", "Enter Open")) * 3:
            await user.wait(61)
            await user.press(key)
            await user.sees(label)

    async def script(user):
        await there_and_back(user)
        before = alive()
        for _ in range(3):
            await there_and_back(user)
        # One screen's widgets may still be on their way out. A leak would keep hundreds.
        most = [then + spare for then, spare in zip(before, (80, 80, 20), strict=True)]
        await user.until(lambda: all(map(operator.lt, alive(), most)), f"fewer objects than {most}")

    drive_lab(lab, script)
