"""An explanation in a few plain sentences."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import ROUND_DOWN, Decimal
from itertools import pairwise

from dea._explain.booked import FINISH, START, BookedPlan
from dea._explain.chains import chain_to, last_task, late_jobs
from dea._explain.holds import NOW, RELEASE, START_OF_THE_PLAN, Hold
from dea._explain.strands import NO_TASK
from dea._problem.clocks.date_texts import shown_time

MOST_TOLD = 3  # late jobs, or gains, that get a sentence of their own
MOST_CAUSES = 5
MOST_IN_A_ROW = 6  # names in a list


def listed(parts: Sequence[str], last_word: str = "and") -> str:
    if len(parts) > MOST_IN_A_ROW:
        parts = [*parts[: MOST_IN_A_ROW - 1], f"{len(parts) - MOST_IN_A_ROW + 1:,} more"]
    return f" {last_word} ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def rounded_down(value: float) -> float:
    """To six digits or a whole number, so that "at least" stays true. Rounding errors go first."""
    exact = Decimal(f"{value:.{10 if value % 1 else 15}g}")
    place = Decimal(1).scaleb(exact.adjusted() - 5)
    return float(exact.quantize(place, ROUND_DOWN) if place < 1 else int(exact))


def amount(value: float, unit: str | None) -> str:
    return f"{rounded_down(value):,.15g} {unit or ''}".rstrip()


def _goes_without_saying(hold: Hold) -> bool:
    """As do the start of the plan, and a machine's first set-up."""
    return hold == START_OF_THE_PLAN or (hold.kind, hold.task) == ("resource", NO_TASK)


class Story:
    def __init__(self, plan: BookedPlan, holds: Sequence[Hold | None]) -> None:
        self.plan, self.spec, self.names, self.holds = plan, plan.spec, plan.spec.names, holds
        self.holders = [hold.holder if hold else NO_TASK for hold in holds]
        self.last = last_task(plan, holds)

    def of_the_end(self) -> str:
        chain = chain_to(self.last, self.holders)
        names = [self.names[task] for task in chain]
        tasks = ", then ".join(names)
        if len(names) > MOST_IN_A_ROW:
            tasks = f"a chain of {len(names):,} tasks, from {names[0]} to {names[-1]}"
        end = shown_time(self.spec.clock, self.plan.until, "left")
        return f"The end at {end} is decided by {tasks}. {self._why(chain)}"

    def of_late_jobs(self) -> Iterator[str]:
        due, late = self.spec.dates["due"], late_jobs(self.plan)
        if len(late) > 1:
            yield f"{len(late):,} jobs are late: {listed([self.names[task] for task in late])}."
        elif not late and "due" in self.spec.dates.stated:
            yield "No job is late."
        for task in late[:MOST_TOLD]:
            chain = chain_to(task, self.holders)
            lateness = amount(self.plan.moments[task][FINISH] - due[task], self.spec.unit)
            told = f"{self.names[task]} is late by {lateness}"
            if task == self.last:
                yield f"{told}, for the reasons that decide the end."
            else:
                behind = f", at the end of a chain of {len(chain):,} tasks" * (len(chain) > 1)
                yield f"{told}{behind}. {self._why(chain)}"

    def _why(self, chain: list[int]) -> str:
        """Where the chain's time goes, and what holds its first task."""
        spent = sorted(self._time_spent(chain).items(), key=lambda cause: -cause[1])
        parts = [
            f"{amount(time, self.spec.unit)} {cause}"
            for cause, time in spent[:MOST_CAUSES]
            if time > self.plan.rounding(self.plan.until)
        ]
        subject, first = "That chain" if len(chain) > 1 else "It", self.names[chain[0]]
        clauses = [f"{subject} spends {listed(parts) if parts else 'no time'}."]
        if (hold := self.holds[chain[0]]) is None:
            clauses.append(f"Nothing holds {first} back where it stands.")
        elif not _goes_without_saying(hold.before or hold):
            clauses.append(f"{first} is held by {hold.text}.")
        return " ".join(clauses)

    def _time_spent(self, chain: list[int]) -> dict[str, float]:
        plan, spent = self.plan, defaultdict[str, float](float)

        def run(task: int, until: float, cause: str) -> None:
            start, finish, _ = plan.moments[task]
            until = max(min(until, finish), start)
            spent[cause] += (worked := plan.hours[task][0].worked_between(start, until))
            spent["in time off"] += until - start - worked

        def wait(task: int, since: float, hold: Hold) -> None:
            time, reason = max(plan.moments[task][START] - since, 0), hold.before or hold
            spent["in set-ups"] += (setup := min(plan.setup[task], time) * bool(reason.resource))
            is_lag = hold.kind == "task"
            spent["in lags" if is_lag else "in time off"] += time - setup

        first = self.holds[chain[0]]
        if first and (
            first.before in (NOW, RELEASE) or _goes_without_saying(first.before or first)
        ):
            wait(chain[0], self.spec.earliest[chain[0]], first)
        for holder, task in pairwise(chain):
            hold = self.holds[task]
            assert hold is not None
            resource = (hold.before or hold).resource
            cause = f"waiting for {resource}" if resource else "in work"
            run(holder, plan.moments[task][START], cause)
            wait(task, plan.moments[holder][FINISH], hold)
        run(chain[-1], plan.until, "in work")
        return spent
