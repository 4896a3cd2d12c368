"""Lower bounds on the makespan."""

import math

from dea._base.arrays import Reals
from dea._model.compiled import scans
from dea._model.model import Model
from dea._model.project import Project
from dea._model.units import common_unit

# Times are sums of doubles, so a bound and a makespan this close count as equal.
TOLERANCE = 1e-10


def lower_bound(model: Model) -> float:
    longest_task = max(model.least(model.duration).tolist())
    return round_up(max(area_bound(model)[0], longest_task), model.duration)


def round_up(bound: float, durations: Reals) -> float:
    """Raise `bound` to the grid of the durations, on which the optimum lies too."""
    unit = common_unit(durations)
    if unit is None or bound == 0:
        return bound
    # Fifteen digits turn 3 × 0.1 into 0.3.
    rounded = math.ceil(bound * (1 - TOLERANCE) / unit) * unit
    return rounded if unit.is_integer() else float(f"{rounded:.15g}")


def areas(model: Model, weight: float) -> Reals:
    """Each mode's duration times its part of the resource and the machines, mixed by `weight`."""
    part = weight * model.amount / max(model.capacity, 1) + (1 - weight) / model.machines
    return model.duration * part


def area_bound(model: Model) -> tuple[float, float]:
    """Return the area bound, and the weight `w` of the resource that attains it.

    In any mix `w`, 1 − `w` of resource and machines, the tasks' smallest areas
    must fit under the makespan. Their sum is concave and piecewise linear in
    `w`, so crossing a rising and a falling tangent soon finds its peak.
    """
    tangent = scans().AreaSum(model).tangent
    left, right = tangent(0.0), tangent(1.0)
    for _ in range(64):
        (left_area, left_weight, rise), (right_area, right_weight, fall) = left, right
        if rise <= 0 or fall >= 0:
            break
        ahead = (right_area - left_area - fall * (right_weight - left_weight)) / (rise - fall)
        if not left_weight < left_weight + ahead < right_weight:
            break
        middle = tangent(left_weight + ahead)
        left, right = (middle, right) if middle[2] > 0 else (left, middle)
        if middle[0] >= (left_area + rise * ahead) * (1 - 1e-13):
            break
    return max(left, right)[:2]


def plain_bound(project: Project) -> float:
    """The critical path, or the work of the busiest resource."""
    path = project.links.chains(project.least(project.duration)).max()
    bound = float(project.least(project.loads).sum(axis=0).max(initial=path))
    return round_up(bound, project.duration)
