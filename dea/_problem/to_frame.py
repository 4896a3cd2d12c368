"""A schedule as a pandas or Polars data frame."""

from datetime import datetime
from importlib.util import find_spec
from typing import Any

from dea._base.extras import require
from dea._base.validate import one_of
from dea._problem.carried import carried_columns
from dea._problem.clocks.zones import zone_named
from dea._problem.problem import Problem, carried_by, spec_of
from dea._problem.schedule import Schedule, to_rows


def frame_of(
    problem: Problem, schedule: Schedule, library: str | None, explained: dict[str, list[Any]]
) -> Any:
    if library is None:
        library = next(filter(find_spec, ("pandas", "polars")), "pandas")
    one_of("library", library, ("pandas", "polars"))
    module, spec, rows = require(library, "to_frame"), spec_of(problem), to_rows(problem, schedule)
    columns: dict[str, Any] = {key: [row[key] for row in rows] for key in rows[0]}
    for key in columns.keys() & {"start_date", "finish_date", "setup_start_date"}:
        columns[key] = [text and datetime.fromisoformat(text) for text in columns[key]]
        if spec.clock.zone:  # a column has one zone, whatever its offsets
            zone = zone_named(spec.clock.zone)
            columns[key] = [moment and moment.astimezone(zone) for moment in columns[key]]
    if spec.labels is not None:
        pairs = zip(spec.labels, schedule.mode.tolist(), strict=True)
        columns["label"] = [labels[mode] for labels, mode in pairs]
    for name, amounts in spec.table.demand.items():
        while name in columns or name in explained:
            name += "_amount"
        columns[name] = amounts[spec.table.first[:-1] + schedule.mode]
    columns |= explained
    columns |= (carried := carried_columns(carried_by(problem), spec, schedule.mode, columns))
    # Stated, since tasks without a machine or a node would change the column's type.
    if library == "pandas":
        return module.DataFrame(columns).astype({"machine": "Int64"})
    types = {"machine": module.Int64} | ({"node": module.String} if spec.nodes else {})
    texts = [*carried, *explained.keys() - {"float"}]
    return module.DataFrame(columns, schema_overrides=types | dict.fromkeys(texts, module.String))
