"""Which resource is worth adding, in words."""

from collections.abc import Iterator, Mapping

from dea._explain.usage import Stock
from dea._explain.words import MOST_TOLD, amount, listed
from dea._problem.problem import Problem
from dea._search.explaining.gains import Gains
from dea._search.gap import terms_in, unit_of_objective


def gains_in_words(gains: Gains, stocks: Mapping[str, Stock]) -> Iterator[str]:
    result, found = gains.result, sorted(gains.by_name().items(), key=lambda pair: -pair[1])
    unit = unit_of_objective(result.problem, terms_in(result))
    best = [
        (_one_more(result.problem, stocks[name]), f"by at least {amount(gain, unit)}")
        for name, gain in found[:MOST_TOLD]
        if gain
    ]
    what = "objective" if result.terms else "makespan"
    if fall := gains.from_search_alone():
        yield f"More search alone lowers the {what} by {amount(fall, unit)}."
        what += " further"
    if best:
        (first, gain), *others = best
        lead = f"{first[0].upper()}{first[1:]} lowers the {what} {gain}"
        yield listed([lead, *map(" ".join, others)]) + "."
    elif found:
        yield f"No gain was found from adding to {listed([name for name, _ in found], 'or')}."
    if found or gains.unreached:
        rest = f", which left no time for {listed(gains.unreached)}" if gains.unreached else ""
        yield f"The searches for gains shared {gains.time_limit:g} s{rest}."


def _one_more(problem: Problem, stock: Stock) -> str:
    keyword, name = stock
    if keyword == "machines":
        return "one more machine" if name == keyword else f"one more {name}"
    if keyword == "capacity" and problem.capacity[name] == 1:
        return f"a second {name}"
    return f"one more node {name}" if keyword == "nodes" else f"one more unit of {name}"
