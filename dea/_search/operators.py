"""A user's own trials and clone rule, checked and put as an island takes them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dea._base.arrays import Genes, Integers
from dea._model.lists import row_table, to_lists
from dea._parts.prepared import Prepared
from dea._problem.problem import Problem
from dea._search.decoder import Decoder, checked_lists
from dea._search.island import Island
from dea._search.team import Team


class TrialReader:
    def __init__(self, problem: Problem, prepared: Prepared) -> None:
        self.problem, self.model = problem, prepared.model
        # It gains a stand-in for each mode that a trial names and that the search has dropped.
        self.table = row_table(self.model)
        self.reader = prepared.kernels.ListReader(self.model, self.table)

    def lists(self, trials: Any) -> Genes:
        """By position, and then by trial."""
        if not isinstance(trials, tuple | list) or len(trials) != 2:
            raise TypeError("trials must be a pair of arrays, (order, mode)")
        if self.model.machine is None and (lists := self.reader.lists(*trials)) is not None:
            return lists
        # The decoder names what is wrong, and under set-ups chooses the machines.
        order, mode, machine = checked_lists(Decoder(self.problem), *trials)
        return np.ascontiguousarray(to_lists(self.model, order, mode, machine, self.table).T)


def members_marked(team: Team, replace: ArrayLike) -> Integers:
    """Of the one island. A generation that is under way ends first, and some may leave with it."""
    [island] = team.islands
    population, mask = island.engine.population, np.asarray(replace)
    if mask.shape != (population.size,):
        raise ValueError(
            f"replace must have a truth value for each of the {population.size} members, "
            f"not the shape {mask.shape}"
        )
    if mask.dtype != bool and not (mask.dtype.kind in "iuf" and np.isin(mask, (0, 1)).all()):
        raise ValueError("replace must hold truth values, not the members' indices")
    marked: Integers = population.ranking()[mask.astype(bool)]
    if not team.is_in_a_generation:
        return marked
    lists = _lists_of(island)
    leaving = [lists[member] for member in marked]
    team.end_generation()
    places: dict[bytes, list[int]] = {}
    for member, rows in enumerate(_lists_of(island)):
        places.setdefault(rows, []).append(member)
    return np.array([places[rows].pop() for rows in leaving if places.get(rows)], np.int64)


def _lists_of(island: Island) -> list[bytes]:
    return [rows.tobytes() for rows in island.engine.population.members()[0]]
