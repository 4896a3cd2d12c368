"""Tells the user which objective of dea's is the model's."""

import logging
from typing import Any

import numpy as np

TERMS = {
    "weight_makespan": "makespan",
    "weight_total_flow_time": "flow",
    "weight_total_tardiness": "tardiness",
    "weight_tardy_jobs": "late",
}

log = logging.getLogger("dea")


def report_objective(data: Any) -> None:
    # Without jobs, a sum over them is 0.
    counted = {field: term for field, term in TERMS.items() if data.jobs or term == "makespan"}
    weights = {term: getattr(data.objective, field) for field, term in counted.items()}
    # NumPy's own numbers would not be shown as they are typed.
    terms = {term: np.asarray(weight).item() for term, weight in weights.items() if weight}
    if not terms:
        log.warning("the model's objective is 0 for any schedule; dea.solve minimises the makespan")
    elif terms != {"makespan": 1}:
        objective = next(iter(terms)) if [*terms.values()] == [1] else terms
        log.warning("for the model's objective, give dea.solve objective=%r", objective)
