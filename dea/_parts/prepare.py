"""Picks the model and the parts for a problem, and keeps them for later solves."""

from weakref import WeakKeyDictionary

from dea import _core
from dea._model.model import model_of, without_dominated
from dea._model.project import is_project, project_of, reduced_project
from dea._parts.machines import MachineParts
from dea._parts.parts import Parts
from dea._parts.projects import ProjectParts
from dea._problem.problem import Problem, spec_of
from dea._problem.spec import Spec

# Parts do not refer back to their spec, so they go when the problem does.
_PREPARED: WeakKeyDictionary[Spec, dict[object, Parts]] = WeakKeyDictionary()


def parts_of(problem: Problem, *, reduced: bool) -> Parts:
    """A reduced model lacks the modes and resources that no least makespan needs."""
    spec, key = spec_of(problem), (reduced, _core.vector_path())
    prepared = _PREPARED.setdefault(spec, {})
    if key not in prepared:
        prepared[key] = _prepare(spec, reduced)
    return prepared[key]


def _prepare(spec: Spec, reduced: bool) -> Parts:
    if is_project(spec):
        project = project_of(spec)
        return ProjectParts(reduced_project(project) if reduced else project)
    model = model_of(spec)
    return MachineParts(without_dominated(model) if reduced else model)
