"""How a benchmark prints a figure."""

import time


def row(what, measured, target="", baseline=""):
    print(
        f"{what:52} {measured:>16}  target {target or '-':14} {f'baseline {baseline}' if baseline else ''}",
        flush=True,
    )


def timed(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began
