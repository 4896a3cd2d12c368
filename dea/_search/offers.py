"""Schedules that a search is handed while it runs, perhaps from other threads."""

import threading
from dataclasses import replace

from dea._search.warm_start import WarmStart


class Offers:
    """It keeps the best as it was given. Each island has its own queue of those yet to join it."""

    def __init__(self) -> None:
        self.best: WarmStart | None = None  # with the evaluations that all offers took
        self._lock = threading.Lock()

    def add(self, offer: WarmStart) -> None:
        with self._lock:
            old = self.best
            best = offer if old is None or offer.best_score < old.best_score else old
            evaluations = offer.evaluations + (old.evaluations if old else 0)
            self.best = replace(best, schedules=best.schedules[:1], evaluations=evaluations)
