"""A time zone as a table of its offsets. Moments are microseconds from 1970, in UTC or local."""

import logging
import os
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dea._base.advice import option
from dea._base.arrays import Integers

SECOND = 10**6
EPOCH = datetime(1970, 1, 1)
# Changes of the clock are followed for so long before and after the start.
HORIZON_YEARS = 100
# No zone has changed its clock and changed it back within this.
_STEP = timedelta(days=6)
_LONG_AGO = -(2**60)

log = logging.getLogger("dea")


@dataclass(frozen=True, eq=False)
class Offsets:
    """`offsets[i]` holds from `changes[i]`, which is in UTC."""

    changes: Integers
    offsets: Integers

    def at(self, utc: Integers) -> Integers:
        return self.offsets[self.changes.searchsorted(utc, "right") - 1]

    def to_local(self, utc: Integers) -> Integers:
        return utc + self.at(utc)

    def to_utc(self, local: Integers) -> tuple[Integers, NDArray[np.bool_]]:
        """Also say which the clock skips. Those become the change, and of two the first holds."""
        later = np.maximum(self.offsets, np.append(self.offsets[0], self.offsets[:-1]))
        stretch = (self.changes + later).searchsorted(local, "right") - 1
        utc, end = local - self.offsets[stretch], np.append(self.changes[1:], -_LONG_AGO)[stretch]
        return np.minimum(utc, end), utc >= end

    def come_again(self, utc: Integers) -> NDArray[np.bool_]:
        """Which moments show a time that the clock, once put back, shows again."""
        following = np.minimum(self.changes.searchsorted(utc, "right"), len(self.changes) - 1)
        back = self.at(utc) - self.offsets[following]
        return np.asarray((back > 0) & (utc + back >= self.changes[following]))


def zone_named(name: object) -> tzinfo:
    if zone := _known_zone(_name_of(name) or str(name)):
        return zone
    if not _known_zone("Europe/Berlin"):
        raise ValueError("this system knows no time zones; pip install tzdata")
    example = option("timezone", "Europe/Berlin")
    raise ValueError(f"{name!r} is no known time zone; name one as in {example}")


def _known_zone(name: str) -> tzinfo | None:
    # Imported here, since few problems have a zone.
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def name_of_zone(moment: object) -> str | None:
    """Of a date that has a zone with rules."""
    zone = getattr(moment, "tzinfo", None)
    name = _name_of(zone)
    return None if name == "UTC" else name


def zone_for(start: object, zone: object) -> str | None:
    """The name of the zone that is stated, or else of the start's."""
    if zone is not None:
        return str(zone_named(zone))
    report_nameless_zone(start)
    return name_of_zone(start)


def report_nameless_zone(moment: object) -> None:
    """A zone is stored by its name, so of one that has none only the offset is left."""
    if isinstance(moment, datetime) and moment.tzinfo and not name_of_zone(moment):
        year = (datetime(moment.year, month, 1, tzinfo=moment.tzinfo) for month in (1, 7))
        if len({day.utcoffset() for day in year}) > 1:
            what = "the zone of %s has no name, so its offset holds all year; name one, as in %s"
            log.warning(what, moment, option("timezone", "Europe/Berlin"))


def _name_of(zone: object) -> str | None:
    """As `ZoneInfo`, pytz and dateutil keep it. The last knows only the file that it read."""
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    if name is None and isinstance(file := getattr(zone, "_filename", None), str):
        file = os.path.realpath(file) if file.endswith("localtime") else file
        name = file.replace(os.sep, "/").rpartition("zoneinfo/")[2]
        return name if _known_zone(name) else None
    return name if isinstance(name, str) else None


def microseconds(moment: datetime) -> int:
    """On its own clock."""
    return (moment.replace(tzinfo=None) - EPOCH) // timedelta(microseconds=1)


def fixed_offset(offset: timedelta | None) -> Offsets:
    return Offsets(np.array([_LONG_AGO]), np.array([(offset or timedelta()) // timedelta(0, 0, 1)]))


@lru_cache(maxsize=16)
def offsets_of(name: str, year: int) -> Offsets:
    zone = zone_named(name)

    def offset(moment: datetime) -> int:
        return (moment.astimezone(zone).utcoffset() or timedelta()) // timedelta(microseconds=1)

    low = datetime(max(year - HORIZON_YEARS, 2), 1, 1, tzinfo=UTC)
    changes, offsets = [_LONG_AGO], [offset(low)]
    while low.year <= min(year + HORIZON_YEARS, 9997):
        high = low + _STEP
        if offset(high) != offsets[-1]:
            while (seconds := (high - low) // timedelta(seconds=2)) > 0:
                middle = low + timedelta(seconds=seconds)
                low, high = (middle, high) if offset(middle) == offsets[-1] else (low, middle)
            changes.append(microseconds(high))
            offsets.append(offset(high))
        low = high
    return Offsets(np.array(changes), np.array(offsets))
