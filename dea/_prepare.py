"""Picks the model and the parts for a problem, and keeps them for later solves."""

from dea import _core
from dea._model import model_of
from dea._parts import IndependentParts, Parts
from dea._problem import Problem
from dea._project import is_project, project_of, reduced_project
from dea._project_parts import ProjectParts


def parts_of(problem: Problem, *, reduced: bool) -> Parts:
    """A reduced model lacks the modes and resources that no least makespan needs."""

    def make() -> Parts:
        if is_project(problem):
            project = project_of(problem)
            return ProjectParts(reduced_project(project) if reduced else project)
        return IndependentParts(model_of(problem, reduced=reduced))

    return problem._derive((Parts, reduced, _core.vector_path()), make)
