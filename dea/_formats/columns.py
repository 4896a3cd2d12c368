"""Which column of a table of tasks holds what."""

import logging
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from dea._formats.sheet import Sheet
from dea._problem.dates import DEFAULTS
from dea._problem.goal import OF_TIME
from dea._problem.limits import Limit, names_in

FIXED_ROLES = ("task", "duration", "mode", "after")
# A column that gets a limit, or that the objective sums, loses such a role.
LOOSE_ROLES = (*DEFAULTS, "machine")
# These change nothing but under the objectives that use them.
USED_BY = {"due": {"tardiness", "late"}, "weight": {"flow", "tardiness", "late"}}

log = logging.getLogger("dea")


@dataclass(frozen=True)
class Columns:
    """Each role's column, each resource's name by its column, and the limits by name."""

    roles: dict[str, int]
    resources: dict[int, str]
    capacity: dict[str, float]
    budget: dict[str, float]


def columns_of(
    sheet: Sheet, capacity: Limit, budget: Limit, calendar: Collection[str], terms: Collection[str]
) -> Columns:
    """`calendar` names the limits that change, and `terms` the parts of the objective."""
    summed = {_summed_column(sheet, name): name for name in terms if name not in OF_TIME}
    # The calendar's other names are for machines.
    changing = {
        column: name
        for name in calendar
        if (column := sheet.find(name)) is not None and sheet.has_numbers(column)
    }
    limited = {sheet.column(name): name for name in names_in(capacity, budget)}
    # A resource keeps the name that the user gave it.
    named = changing | summed | limited
    roles = _roles(sheet, named)
    taken = {*roles.values(), *named}
    free = [own for own, header in enumerate(sheet.headers) if header and own not in taken]
    numeric = [column for column in free if sheet.has_numbers(column)]
    if numeric and capacity is None and budget is None and not changing:
        headers = [sheet.headers[column] for column in numeric]
        raise sheet.header_error(
            f"say how much there is of {' or '.join(map(repr, headers))}, "
            f"as in --capacity {headers[0]}=AMOUNT or --budget {headers[0]}=AMOUNT"
        )

    def by_column(limit: Limit, flag: str) -> dict[int, float]:
        if limit is None:
            return {}
        if isinstance(limit, Mapping):
            found = {sheet.column(name): amount for name, amount in limit.items()}
            if len(found) < len(limit):
                raise sheet.header_error(f"{flag} names one column twice, in {[*limit]}")
            return found
        spare = [column for column in named if column not in limited]
        return {_meant_by(sheet, flag, limit, free, spare, roles): limit}

    capacities, budgets = by_column(capacity, "--capacity"), by_column(budget, "--budget")
    resources = {
        column: named.get(column, str(sheet.headers[column]))
        for column in sorted({*named, *capacities, *budgets})
    }
    return Columns(
        {
            role: column
            for role, column in roles.items()
            if role in FIXED_ROLES
            or not (column in resources or _is_remark(sheet, role, column, terms))
        },
        resources,
        {resources[column]: limit for column, limit in capacities.items()},
        {resources[column]: limit for column, limit in budgets.items()},
    )


def _roles(sheet: Sheet, resources: Collection[int]) -> dict[str, int]:
    return {
        role: column
        for role in (*FIXED_ROLES, *LOOSE_ROLES)
        if (column := sheet.find(role)) is not None
        and (role in FIXED_ROLES or column not in resources)
    }


def _summed_column(sheet: Sheet, name: str) -> int:
    if (column := sheet.find(str(name))) is None:
        raise sheet.header_error(
            f"the objective {name!r} is none of {[*OF_TIME]}, and no column of {sheet.headers}"
        )
    return column


def _meant_by(
    sheet: Sheet, flag: str, limit: float, free: list[int], spare: list[int], roles: dict[str, int]
) -> int:
    """The column of a limit that names none. `spare` ones are in the calendar or the objective."""
    weight = [roles["weight"]] if "weight" in roles else []
    loose = [column for role, column in roles.items() if role in LOOSE_ROLES]
    for candidates in free, spare, weight, loose:
        found = [column for column in candidates if sheet.has_numbers(column)]
        headers = [sheet.headers[column] for column in found]
        if len(found) > 1:
            raise sheet.header_error(
                f"the columns {headers} could be the resource; "
                f"name one, as in {flag} {headers[0]}={limit}"
            )
        if found:
            if found[0] in loose or (spare and spare != found):
                log.warning(
                    "%s: %s names no column, so %r is taken for its resource",
                    sheet.path,
                    flag,
                    headers[0],
                )
            return found[0]
    if len(free) != 1:
        raise sheet.header_error(f"no column holds amounts for {flag}; add one")
    # Reading it shows the cell at fault.
    return free[0]


def _is_remark(sheet: Sheet, role: str, column: int, terms: Collection[str]) -> bool:
    """Whether the column holds text that the schedule can do without."""
    if role in USED_BY:
        return USED_BY[role].isdisjoint(terms) and not sheet.has_numbers(column)
    if role == "release" and not sheet.has_numbers(column):
        # "beta" is a product's release, but 2027-03-04 is a time that must not be dropped.
        return not any(text[:1].isdigit() for text in sheet.texts(column))
    return False
