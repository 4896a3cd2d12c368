"""Problems as tables with a row for each mode of each task."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from dea._base.advice import option
from dea._base.arrays import FlatTable, Reals
from dea._base.columns import LazyColumns
from dea._base.validate import MAX_TASKS
from dea._formats.cells.lists import NOTHING
from dea._formats.cells.values import fold
from dea._formats.observations import doubt
from dea._formats.tables.columns import columns_of, with_lists_joined
from dea._formats.tables.exports import slurm, slurm_queue
from dea._formats.tables.exports.planners import (
    NO,
    YES,
    is_yes_or_no,
    tighter,
    with_types_and_lags,
    without_empty_rows,
    without_negations,
)
from dea._formats.tables.holding import Needs, machines_by_row, one_choice_a_row
from dea._formats.tables.jobs import job_columns, of_whole_jobs, steps_of
from dea._formats.tables.joins import with_other_sheets
from dea._formats.tables.layout import TableLayout
from dea._formats.tables.links.ids import link_columns, links_use_ids, with_linked_ids
from dea._formats.tables.links.outline import outline_of
from dea._formats.tables.links.precedence import Precedence
from dea._formats.tables.resources import LimitUnits, Resources
from dea._formats.tables.roles import candidates, key_of
from dea._formats.tables.rows import tasks_of
from dea._formats.tables.setups.names import families_of
from dea._formats.tables.sheet import IGNORE, Sheet
from dea._formats.tables.task_values import DATED, VALUED, TaskValues
from dea._formats.tables.timeline import Timeline
from dea._formats.tables.totals import refuse_totals
from dea._formats.tables.unused import unused_columns
from dea._formats.tables.values import Values
from dea._formats.tables.wide import lengthened
from dea._problem.carried import Carried

log = logging.getLogger("dea")


class TaskTable:
    """It adds its times to the timeline at once, and gives `arguments` when that is complete."""

    def __init__(
        self,
        sheet: Sheet,
        layout: TableLayout,
        timeline: Timeline,
        limit_units: LimitUnits,
    ) -> None:
        self.layout, self.request = layout, layout.request
        columns = columns_of(self._rewritten(sheet), layout)
        self.roles = roles = layout.roles
        self._group_rows(self._without_summaries())
        named = [*self.request.changing, *self.request.priced, *self.request.on_nodes]
        self._spread_choices([*columns.capacity, *columns.budget, *named])
        sheet = self.sheet
        valued = [roles[role] for role in VALUED if role in roles]
        values = Values(sheet, [*valued, *columns.resources])
        timeline.zone = timeline.zone or sheet.zone
        self.values = TaskValues(values, roles, timeline)
        if self.outline:
            dated = {role: roles[role] for role in DATED if role in roles}
            cells = Values(self.outline.summaries, dated.values())
            self.of_summaries = TaskValues(cells, dated, timeline)
        self.resources = Resources(values, columns, self.request, limit_units)
        if self.needs:
            self.resources.add_needs(self.needs)
        for array, most in self.throttles.items():
            held = np.array(slurm_queue.arrays_by_row(sheet), object) == array
            self.resources.add_own(f"array {array}", held.astype(np.float64), most)
        self.precedence = Precedence(sheet, self.tasks, timeline, self.request.old_tasks)
        hurried = self.values.hurried(self.tasks)
        self.precedence.read(roles, self.linked_ids, values.convention, self.outline, hurried)
        if hurried and hurried.isdisjoint(self.precedence.followers()):
            what = "it limits the wait after a predecessor, but none of these tasks has one"
            doubt(
                sheet.where(what, None, roles["max wait"]),
                confirming=sheet.ignoring(roles["max wait"]),
            )
        self._doubt_summaries()
        self._refuse_misread_needs()
        self._doubt_pauses(timeline)
        self._report_unused()

    def arguments(self) -> dict[str, Any]:
        """Those of `Problem`, but for the unit and the start."""
        sheet, roles, tasks = self.sheet, self.roles, self.tasks
        durations = self.values.durations()
        for role in filter(roles.__contains__, ("task", "job", "step")):
            refuse_totals(sheet, roles[role], durations, tasks.first_rows)
        if "quantity" in roles:
            durations = self.values.times_quantity(durations, tasks)
        texts = {
            role: self._grouped(sheet.texts(roles[role]))
            for role in roles.keys() & {"mode", "machine"}
        }
        dates = self._with_summaries_dates(self.values.by_task(tasks, durations))
        if tasks.chains:
            dates = of_whole_jobs(sheet, tasks, dates)
        amounts, counts = self.resources.amounts, np.diff(tasks.first).tolist()
        return {
            "durations": self._by_task(durations),
            "demands": LazyColumns(
                amounts, lambda name: FlatTable(amounts[name][tasks.rows], counts)
            ),
            "capacity": self.resources.limits("capacity"),
            "budget": self.resources.limits("budget"),
            "names": tasks.names,
            "labels": texts.get("mode"),
            "machine": texts.get("machine"),
            "family": families_of(sheet, roles["family"], tasks) if "family" in roles else None,
            "setup": self._by_task(self.values.setups()) if "setup" in roles else None,
            **self.precedence.arguments(durations),
            **dates,
        }

    def carried(self) -> Carried:
        """The columns that are ignored, have no role, or have one that came to nothing."""
        sheet, roles = self.sheet, dict(self.roles)
        if not self.links_use_ids and "parent" not in roles:
            roles.pop("id", None)
        is_shop_with_names = roles.keys() >= {"step", "task"}
        if is_shop_with_names and {*self.tasks.names}.isdisjoint(sheet.texts(roles["task"])):
            del roles["task"]
        others = (column for column, use in self.layout.uses.items() if use != IGNORE)
        return unused_columns(sheet, self.tasks, {*roles.values(), *others})

    def _rewritten(self, sheet: Sheet) -> Sheet:
        """With a row for each mode, and a column for each role and resource."""
        request, self.throttles = self.request, dict[str, int]()
        sheet = with_other_sheets(sheet, (h for some in request.chosen.values() for h in some))
        sheet = slurm.without_job_steps(sheet)
        if request.on_nodes:
            slurm_queue.refuse_several_nodes(sheet)
        if slurm.is_slurm(sheet):
            sheet, self.throttles = slurm_queue.with_arrays_spread(sheet)
            sheet = slurm_queue.with_dependencies(sheet)
            sheet = slurm_queue.with_trackable_resources(sheet, request)
        if "duration" not in request.chosen:
            sheet = lengthened(sheet, request.limited)
        return with_lists_joined(sheet, request.chosen)

    def _without_summaries(self) -> Sheet:
        """The rows that are tasks. Until the ids are found, all count."""
        sheet, roles, layout = self.layout.sheet, self.roles, self.layout
        assert sheet is not None
        sheet.refuse_formulas(column for role, column in roles.items() if role != "mode")
        if roles.keys() & {"link type", "lag"}:
            if len(links := link_columns(sheet, roles)) > 1:
                raise sheet.header_error("a link's type and lag need one column of links, not two")
            for column in links:
                sheet = with_types_and_lags(sheet, column, roles.get("link type"), roles.get("lag"))
        sheet, self.linked_ids = with_linked_ids(sheet, roles, self.request.chosen)
        if ids := [*self.linked_ids.values()]:
            roles["id"] = ids[0]
            layout.uses |= dict.fromkeys(ids[1:], "id")
        layout.sheet = sheet = without_negations(without_empty_rows(sheet, roles), roles)
        self.outline = outline_of(sheet, roles)
        return sheet.only(self.outline.leaves) if self.outline else sheet

    def _group_rows(self, sheet: Sheet) -> None:
        roles, rows, layout = self.roles, self.request.rows, self.layout
        by_id = links_use_ids(self.outline.whole if self.outline else sheet, roles)
        self.links_use_ids = by_id
        if "step" in roles or rows == "steps":
            columns = job_columns(sheet, roles, [*layout.unused])
            layout.uses |= dict.fromkeys(columns[1:], "job")
            tasks = steps_of(sheet, roles, columns, rows, by_id=by_id)
        else:
            marks = self.outline.parent_names(roles["task"]) if self.outline else None
            tasks = tasks_of(sheet, roles, rows, marks, by_id=by_id)
        if len(tasks.names) > MAX_TASKS:
            raise sheet.error(f"there are {len(tasks.names):,} tasks; the limit is {MAX_TASKS:,}")
        self.sheet, self.tasks = layout.grouped = sheet, tasks
        if self.outline:
            self.outline.find_tasks(tasks.of_row.tolist())

    def _spread_choices(self, limited: list[str]) -> None:
        """Give each machine or person of a choice a row."""
        roles, request, self.needs = self.roles, self.request, None
        if "machine" in roles:
            stated = [*request.machines, *request.changing, *request.priced]
            self._spread(roles["machine"], machines_by_row(self.sheet, roles["machine"], stated))
        if "needs" in roles:
            self.needs = Needs(self.sheet, roles["needs"], limited)
            self._spread(roles["needs"], self.needs.by_row)

    def _spread(self, column: int, choices: list[list[str]]) -> None:
        self.sheet, rows = one_choice_a_row(self.sheet, column, choices)
        jobs = self.tasks.job_of_row and [*map(self.tasks.job_of_row.__getitem__, rows)]
        self.tasks = replace(self.tasks, of_row=self.tasks.of_row[rows], job_of_row=jobs)

    def _with_summaries_dates(self, dates: dict[str, Reals]) -> dict[str, Reals]:
        """No task under a summary starts before it, so its fixed start is their release."""
        if self.outline is None:
            return dates
        for role, values in self.of_summaries.moments_by_row():
            role = "release" if role == "fixed" else role
            found = dates.setdefault(role, np.full(len(self.tasks.names), np.nan))
            for tasks, value in zip(self.outline.under, values.tolist(), strict=True):
                found[tasks] = tighter(role, found[tasks], value)
        return dates

    def _by_task(self, values: Reals) -> Reals | list[Reals]:
        ordered, first = values[self.tasks.rows], self.tasks.first
        if np.ptp(np.diff(first)) == 0:
            return ordered.reshape(len(first) - 1, -1)
        return [ordered[begin:end] for begin, end in pairwise(first.tolist())]

    def _grouped(self, texts: Sequence[str]) -> list[list[str]]:
        ordered = [*map(texts.__getitem__, self.tasks.rows.tolist())]
        return [ordered[begin:end] for begin, end in pairwise(self.tasks.first.tolist())]

    def _refuse_misread_needs(self) -> None:
        """Pipelines say "needs" for the tasks that come first."""
        if "needs" not in self.roles:
            return
        column, needed = self.roles["needs"], {*map(fold, self.resources.needed)}
        ids = self.sheet.texts(self.roles["id"]) if "id" in self.roles else []
        guessed = (
            "needs" not in self.request.chosen and key_of(self.sheet.header(column)) == "needs"
        )
        if guessed and not needed.isdisjoint(map(fold, (*self.tasks.names, *ids))):
            header = self.sheet.header(column)
            what = (
                f"it names tasks; if they come first, say {option('columns', {'after': header})} "
                f"or, if they are held, {option('columns', {'needs': header})}"
            )
            raise self.sheet.error(what, None, column)
        if "machine" in self.roles:
            for name in needed & {*map(fold, {*self.sheet.texts(self.roles["machine"])})}:
                what = f"{name!r} is needed here, and is a machine too; name it in one column only"
                raise self.sheet.error(what, None, column)

    def _doubt_summaries(self) -> None:
        """They take no time, so they neither wait nor pause."""
        if (outline := self.outline) is None:
            return
        for role in filter(self.roles.__contains__, ("max wait", "pause")):
            sheet, column = outline.summaries, self.roles[role]
            free = (*NOTHING, *YES) if role == "pause" else NOTHING
            cells = enumerate(map(fold, sheet.texts(column)))
            for row in [row for row, cell in cells if cell not in free and outline.under[row]][:1]:
                what = "this is not used on a summary; write it on the tasks that it is for"
                doubt(sheet.where(what, row, column))

    def _doubt_pauses(self, timeline: Timeline) -> None:
        """Without shifts, time off vanishes, and so any task may run across it."""
        if timeline.has_shifts or not (timeline.week or timeline.holidays):
            return
        sheet, chosen = self.sheet, [self.roles["pause"]] if "pause" in self.roles else []
        unused = (c for c in candidates("pause", sheet.headers) if c in self.layout.unused)
        for column in (*chosen, *unused):
            if is_yes_or_no(sheet, column) and not {*map(fold, sheet.texts(column))}.isdisjoint(NO):
                what = "there are no shifts, so tasks that may not pause still run across time off"
                doubt(sheet.where(what, None, column), confirming=sheet.ignoring(column))

    def _report_unused(self) -> None:
        roles = self.roles
        idle = not self.precedence.count and not self.tasks.shared_names and not self.outline
        used = {*roles.values(), *self.layout.uses} - {roles.get("id") if idle else None}
        unused = self.sheet.unused(used)
        if "after" in roles and roles["after"] + 1 in unused:
            self.precedence.refuse_spilt_list(roles["after"], roles.get("task", roles["after"]))
        if unused:
            log.warning("%s: the columns %s are not used", self.sheet.path, [*unused.values()])
