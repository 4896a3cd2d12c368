"""Pictures show real time, so a task that pauses overnight is drawn across the night."""

from dataclasses import replace

import numpy as np

from dea._base.arrays import Integers, Reals
from dea._base.validate import instance_of
from dea._problem.calendar import Steps
from dea._problem.clocks.clock import Clock
from dea._problem.clocks.date_texts import ends_in_utc
from dea._problem.clocks.week import DAY, WHOLE_WEEK
from dea._problem.clocks.working_time import Side
from dea._problem.clocks.zones import SECOND
from dea._problem.problem import spec_of, with_spec
from dea._problem.schedule import Schedule, dated_columns
from dea._search.result import Result
from dea.plot._tasks import FARTHEST_DATE, Extent

# Past these, single steps and nights could not be seen.
MOST_REPEATED_STEPS, MOST_DAYS = 200_000, 40_000
NARROWEST = 0.001  # of the time axis


def on_real_time(result: Result) -> Result:
    """Only for drawing: its times count the time off too, but not its durations or objective."""
    instance_of("result", result, Result)
    spec, schedule = spec_of(result.problem), result.schedule
    clock = spec.clock
    if not clock.has_time_off or schedule is None or schedule.finish is None:
        return result

    def real(times: Reals, side: Side) -> Reals:
        found = clock.elapsed.times_at(clock.utc_at(times, side))
        return np.where(np.isfinite(times) & (times != 0), found, times)

    def real_steps(steps: Steps) -> Steps:
        until = min(end, MOST_REPEATED_STEPS / len(steps.times) * (steps.period or np.inf))
        times, values = steps.between(0, until)
        return Steps(real(times, "right"), values, None)

    end = FARTHEST_DATE * schedule.finish.max(initial=0) + 1
    calendar = {name: real_steps(steps) for name, steps in spec.calendar.items()}
    dates = {
        name: real(moments, "right" if name == "release" else "left")
        for name, moments in spec.dates.stated.items()
        if name in ("release", "due", "deadline")
    }
    start, finish = map(clock.elapsed.times_at, ends_in_utc(spec, schedule.start, schedule.finish))
    drawn = replace(spec, calendar=calendar, dates=replace(spec.dates, stated=dates))
    if spec.prices:
        series = tuple(replace(one, steps=real_steps(one.steps)) for one in spec.prices.series)
        drawn = replace(drawn, prices=replace(spec.prices, series=series))
    if spec.setups:
        # Each mode becomes a family, whose set-up is as long as it is drawn.
        begin = clock.elapsed.times_at(dated_columns(spec, schedule)["setup_start_date"])
        entry = (start - begin).repeat(spec.table.counts)
        drawn = replace(drawn, setups=replace(spec.setups, entry=entry, slot=np.arange(len(entry))))
    return replace(
        result,
        problem=with_spec(drawn),
        schedule=Schedule(
            start, schedule.mode, finish=finish, machine=schedule.machine, node=schedule.node
        ),
    )


def time_off(clock: Clock, span: Extent) -> tuple[Reals, Reals]:
    """The begins and ends, in real time, of the stretches that are wide enough to see."""
    first, last = clock.elapsed.utc_at(span) // (DAY * SECOND)
    days = np.arange(first - 2, min(last, first + MOST_DAYS) + 2)
    edges = np.array(
        sorted({end for shifts in (clock.week or WHOLE_WEEK).shifts for _, end in shifts})
    )
    utc = clock.mapping.zone.to_utc((days[:, None] * DAY + edges).ravel() * SECOND)[0]
    worked: Integers = np.unique(clock.mapping.worked(utc))
    sides: tuple[Side, Side] = "left", "right"
    begins, ends = (clock.elapsed.times_at(clock.mapping.moment(worked, side)) for side in sides)
    begins, ends = begins.clip(*span), ends.clip(*span)
    seen = ends - begins > NARROWEST * (span.end - span.begin)
    return begins[seen], ends[seen]
