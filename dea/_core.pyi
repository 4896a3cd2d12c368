# The classes below exist in each build of the kernels: reach them through `kernels()`.

from typing import Literal, type_check_only

from numpy.typing import ArrayLike

from dea._model import Model

def vector_path() -> Literal["avx2", "portable"]: ...
def kernels() -> Kernels: ...

@type_check_only
class Kernels:
    Engine: type[Engine]
    HeapDecoder: type[HeapDecoder]
    Meter: type[Meter]
    Modes: type[Modes]
    Random: type[Random]
    Variation: type[Variation]
    VectorDecoder: type[VectorDecoder]

@type_check_only
class Random:
    def __init__(self, seed: int) -> None: ...

@type_check_only
class Meter:
    used: int
    limit: int
    halted: bool
    def __init__(self, limit: int) -> None: ...
    def start(self, pause_in: float, halt_in: float) -> None: ...

@type_check_only
class Modes:
    machines: int
    def __init__(self, model: Model) -> None: ...

@type_check_only
class Population:
    size: int
    def mean(self) -> float: ...

@type_check_only
class Variation:
    def __init__(
        self, modes: Modes, width: int, scale: float, position_rate: float, mode_rate: float
    ) -> None: ...

@type_check_only
class Decoder: ...

@type_check_only
class VectorDecoder(Decoder):
    def __init__(self, modes: Modes) -> None: ...

@type_check_only
class HeapDecoder(Decoder):
    def __init__(self, modes: Modes) -> None: ...

@type_check_only
class Recorder:
    rows: ArrayLike
    count: int

@type_check_only
class Engine:
    meter: Meter
    population: Population
    recorder: Recorder
    clones: int
    best_fitness: float
    best_list: ArrayLike
    best_start: ArrayLike
    def __init__(
        self,
        variation: Variation,
        decoder: Decoder,
        random: Random,
        meter: Meter,
        exact_clones: bool,
    ) -> None: ...
    def resize(self, size: int) -> None: ...
    def evolve(self, declone_every: int, until: int, generations: int = ...) -> None: ...
