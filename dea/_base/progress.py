"""A progress bar on standard error."""

import math
import shutil
import sys
import time
from typing import Self

QUIET_SECONDS = 1
REDRAW_SECONDS = 0.1
LOG_SECONDS = 20
BAR_WIDTH = 20


class Progress:
    """Shows nothing for a short job. Outside a terminal, it logs a line now and then if asked."""

    def __init__(self, *, logs: bool = False) -> None:
        self.on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self.visible = self.on_terminal or (logs and sys.stderr is not None)
        self.due, self.drawn = time.perf_counter() + QUIET_SECONDS, 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def show(self, fraction: float, seconds_left: float, text: str) -> None:
        if not self.visible or time.perf_counter() < self.due:
            return
        self.due = time.perf_counter() + (REDRAW_SECONDS if self.on_terminal else LOG_SECONDS)
        line = f"{fraction:4.0%}  {_clock_time(seconds_left)} left  {text}"
        if self.on_terminal:
            bar = f"[{'#' * round(BAR_WIDTH * fraction):{BAR_WIDTH}}] "
            line = (bar + line)[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line:{self.drawn}}", end="", file=sys.stderr, flush=True)
            self.drawn = len(line)
        else:
            print(line, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.drawn:
            print(f"\r{'':{self.drawn}}\r", end="", file=sys.stderr, flush=True)
            self.drawn = 0


def _clock_time(seconds: float) -> str:
    if not math.isfinite(seconds):
        return "?:??"
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}".removeprefix("0:")
