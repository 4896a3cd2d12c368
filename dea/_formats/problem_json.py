"""Problems as JSON."""

from pathlib import Path
from typing import Any

from dea._base.documents import of_kind, stamp
from dea._problem.problem import Problem

_KEYS = {"format", "version", "machines", "capacity", "budget", "tasks"}
_TASK_KEYS = {"name", "durations", "demands", "labels", "after"}


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    names, demands, tasks = problem.names, problem.demands, []
    for index, durations in enumerate(problem.durations):
        task = {
            "name": names[index],
            "durations": durations.tolist(),
            "demands": {name: table[index].tolist() for name, table in demands.items()},
            "labels": problem.labels and list(problem.labels[index]),
            "after": [names[earlier] for earlier in problem.after[index]],
        }
        tasks.append({key: value for key, value in task.items() if value})
    limits = {"machines": problem.machines, "capacity": problem.capacity, "budget": problem.budget}
    return stamp("problem") | limits | {"tasks": tasks}


def parse_problem(path: Path, document: Any) -> dict[str, Any]:
    """Return the arguments of `Problem`. A result's file gives the problem that it holds."""
    if isinstance(document, dict) and "problem" in document:
        document = of_kind(path, document, "result")["problem"]
    document = of_kind(path, document, "problem")
    _check_keys(path, "the problem", document, _KEYS)
    tasks = _field(path, "the problem", document, "tasks", list)
    for number, task in enumerate(tasks, 1):
        if not isinstance(task, dict) or not isinstance(task.get("name"), str):
            raise ValueError(f'{path}: task {number} must be an object with a "name" in quotes')
        where = f"task {task['name']!r}"
        _check_keys(path, where, task, _TASK_KEYS)
        for key in ("durations", "labels", "after"):
            task[key] = _field(path, where, task, key, list)
        task["demands"] = _field(path, where, task, "demands", dict)
        if not all(isinstance(name, str) for name in task["after"]):
            raise ValueError(f'{path}: {where}: "after" must hold names, in quotes')
    resources = dict.fromkeys(name for task in tasks for name in task["demands"])
    labelled = any(task["labels"] for task in tasks)
    return {
        "durations": [task["durations"] for task in tasks],
        "demands": {
            name: [task["demands"].get(name, [0] * len(task["durations"])) for task in tasks]
            for name in resources
        },
        "machines": document.get("machines"),
        "capacity": _field(path, "the problem", document, "capacity", dict),
        "budget": _field(path, "the problem", document, "budget", dict),
        "after": [task["after"] for task in tasks],
        "names": [task["name"] for task in tasks],
        "labels": [t["labels"] or [""] * len(t["durations"]) for t in tasks] if labelled else None,
    }


def _check_keys(path: Path, where: str, found: dict[str, Any], known: set[str]) -> None:
    if unknown := found.keys() - known:
        raise ValueError(f"{path}: {where} has the key {min(unknown)!r}; use only {sorted(known)}")


def _field(path: Path, where: str, holder: dict[str, Any], key: str, kind: type) -> Any:
    value = holder.get(key)
    if not isinstance(value, kind | None):
        raise ValueError(
            f'{path}: {where}: "{key}" must be {"a list" if kind is list else "an object"}'
        )
    return value or kind()
