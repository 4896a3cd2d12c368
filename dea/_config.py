"""The settings of the search."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

from dea._policy import PaperPolicy, Policy
from dea._validate import MAX_EVALUATIONS, MAX_POPULATION, one_of, real, whole

MIN_POPULATION = 3  # a mutant takes three distinct members
MAX_SCALE = 100


@dataclass(frozen=True, kw_only=True)
class Config:
    """How to search.

    Attributes:
        population: A size, or sizes by the evaluation from which they hold,
            such as `{0: 100, 37_800: 1000}`. By default the size policy decides.
        declone_every: Evaluations between declonings, or 0 for none. By
            default the size policy decides.
        scale: The factor `A` in the mutant `S0 + A·r·(S1 − S2)`.
        position_crossover: The chance that a position comes from the mutant.
        mode_crossover: The chance that a mode comes from the mutant.
        clone_test: The paper's three conditions, or an exact comparison.
    """

    population: int | Mapping[int, int] | None = None
    declone_every: int | None = None
    scale: float = 1.5
    position_crossover: float = 0.2
    mode_crossover: float = 0.1
    clone_test: Literal["paper", "exact"] = "paper"

    @classmethod
    def paper(cls, **settings: Any) -> Self:
        """The paper's algorithm with nothing added, and any of the settings above."""
        return cls(**settings)

    def __post_init__(self) -> None:
        one_of("clone_test", self.clone_test, ("paper", "exact"))
        checked: dict[str, Any] = {
            "population": _population(self.population),
            "scale": real("scale", self.scale, MAX_SCALE, positive=True),
            "position_crossover": real("position_crossover", self.position_crossover, 1),
            "mode_crossover": real("mode_crossover", self.mode_crossover, 1),
        }
        if self.declone_every is not None:
            checked["declone_every"] = whole(
                "declone_every", self.declone_every, 0, MAX_EVALUATIONS
            )
        self.__dict__.update(checked)

    def __hash__(self) -> int:
        return hash(repr(self))

    def _sizes(self) -> tuple[tuple[int, int], ...] | None:
        if isinstance(self.population, Mapping):
            return tuple(self.population.items())
        return None if self.population is None else ((0, self.population),)

    def _policy(self) -> Policy:
        return PaperPolicy(self._sizes(), self.declone_every)


def _population(population: object) -> int | dict[int, int] | None:
    if population is None:
        return None
    if not isinstance(population, Mapping):
        return whole("population", population, MIN_POPULATION, MAX_POPULATION)
    sizes = {
        whole("a key of population", since, 0, MAX_EVALUATIONS): whole(
            "population", size, MIN_POPULATION, MAX_POPULATION
        )
        for since, size in population.items()
    }
    if 0 not in sizes:
        raise ValueError("a population schedule needs a size for evaluation 0")
    return dict(sorted(sizes.items()))
