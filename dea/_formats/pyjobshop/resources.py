"""Machines, renewable and consumable resources, their breaks, and set-up times."""

from dataclasses import dataclass, field
from typing import Any

from dea._formats.pyjobshop.draft import ProblemDraft, cannot_state


@dataclass
class _ResourceUse:
    """One resource of the model, and all that refers to it."""

    stated: Any
    name: str
    demands: dict[int, int] = field(default_factory=dict)  # by mode
    tasks: set[int] = field(default_factory=set)
    setups: dict[tuple[int, int], int] = field(default_factory=dict)  # by pair of tasks


def add_resources(draft: ProblemDraft) -> None:
    data, uses = draft.data, _uses(draft)
    machine_of_mode: dict[int, str] = {}
    # A mode has one kind of machine, and only a kind has set-ups, so those choose first.
    for machine in sorted((uses[n] for n in data.machine_idcs), key=lambda use: not use.setups):
        if machine.tasks:
            _add_machine(draft, machine, machine_of_mode)
    for index in data.renewable_idcs:
        _add_renewable(draft, uses[index])
    for index in data.consumable_idcs:
        _add_consumable(draft, uses[index])


def _uses(draft: ProblemDraft) -> list[_ResourceUse]:
    data, uses = draft.data, []
    letters = {"M": data.machine_idcs, "R": data.renewable_idcs, "N": data.consumable_idcs}
    usual = {
        index: f"{letter}{number}"
        for letter, indices in letters.items()
        for number, index in enumerate(indices, 1)
    }
    for index, resource in enumerate(data.resources):
        name = draft.resource_names.claim(str(resource.name or usual[index]))
        uses.append(_ResourceUse(resource, name))
    for index, mode in enumerate(data.modes):
        for resource, demand in zip(mode.resources, mode.demands, strict=True):
            uses[resource].demands[index] = demand
            uses[resource].tasks.add(mode.task)
    # Of two times for one pair, PyJobShop takes the last.
    times = {(s.machine, s.task1, s.task2): s.duration for s in data.constraints.setup_times}
    for (machine, before, after), time in times.items():
        if time and before != after and {before, after} <= uses[machine].tasks:
            uses[machine].setups[before, after] = time
    return uses


def _add_machine(draft: ProblemDraft, machine: _ResourceUse, taken: dict[int, str]) -> None:
    """As a kind, or as a resource of one unit if any of its modes is `taken` by another kind."""
    for mode, demand in machine.demands.items():
        if demand:
            raise cannot_state("demands on a machine", f"mode {mode}")
        # There it must wait for a gap between two tasks, and in dea it holds nothing.
        if not draft.data.modes[mode].duration and len(machine.tasks) > 1:
            raise cannot_state("duration of 0 on a machine", f"mode {mode}")
    shared = next((mode for mode in machine.demands if mode in taken), None)
    if shared is None:
        for mode in machine.demands:
            draft.run_on(machine.name, mode)
            taken[mode] = machine.name
    elif machine.setups:
        raise cannot_state("setup_times on two machines of one mode", f"mode {shared}")
    else:
        draft.demands[machine.name] = dict.fromkeys(machine.demands, 1)
        draft.capacity[machine.name] = 1
    for (before, after), time in machine.setups.items():
        draft.setups[draft.tasks[before].name, draft.tasks[after].name, machine.name] = time
    # PyJobShop sets a machine up during its breaks, and dea only while its calendar is open.
    _add_breaks(draft, machine, None if machine.setups else 1)


def _add_renewable(draft: ProblemDraft, resource: _ResourceUse) -> None:
    capacity = resource.stated.capacity
    draft.demands[resource.name], draft.capacity[resource.name] = resource.demands, capacity
    # A break also stops a mode that lists the resource and takes none of it.
    _add_breaks(draft, resource, capacity if all(resource.demands.values()) else None)


def _add_consumable(draft: ProblemDraft, resource: _ResourceUse) -> None:
    draft.demands[resource.name] = resource.demands
    draft.budget[resource.name] = resource.stated.capacity
    _add_breaks(draft, resource, None)


def _add_breaks(draft: ProblemDraft, resource: _ResourceUse, amount: int | None) -> None:
    """As a calendar that offers `amount` between them.

    With None, the calendar is that of a new resource, of which there is one for each task.
    """
    if not resource.stated.breaks or not resource.tasks:
        return
    for index in resource.demands:
        mode = draft.data.modes[index]
        if draft.data.tasks[mode.task].allow_breaks:
            raise cannot_state("allow_breaks", f"task {mode.task}")
        if not mode.duration:
            raise cannot_state("duration of 0 on a resource with breaks", f"mode {index}")
    name = resource.name
    if amount is None:
        name, amount = draft.resource_names.claim(f"{name} open"), len(resource.tasks)
        draft.demands[name] = dict.fromkeys(resource.demands, 1)
    steps = {0: amount}
    for start, end in sorted(resource.stated.breaks):
        steps |= {start: 0, end: amount}
    draft.calendar[name] = [row for row in steps.items() if row[0] < draft.never]
