"""Reads the instance that the user chooses from a shop's file."""

from pathlib import Path
from typing import Any

from dea._base.advice import option
from dea._base.documents import content_of
from dea._formats.observations import Observations, collecting
from dea._formats.shops.jobs import Jobs, shop_arguments
from dea._formats.shops.layouts import shop_layout
from dea._formats.shops.lines import ShopLines
from dea._formats.tables.columns import TaskHeaders
from dea._formats.tables.layout import Request, TableLayout
from dea._formats.tables.sources.delimited import find_header
from dea._formats.tables.sources.encoding import text_of
from dea._formats.tables.sources.opening import Hints

MOST_LISTED = 100  # OR-Library's file has 82 instances
_NO_REQUEST = Request(
    chosen={},
    rows=None,
    capacity=None,
    budget=None,
    machines=(),
    changing=(),
    terms=(),
    has_unit=False,
    has_machines=False,
    has_setups=False,
    has_now=False,
)


def read_shop(path: Path, hints: Hints) -> dict[str, Any] | None:
    """Return the arguments of `Problem`, or None if the file is no shop's."""
    if (layout := shop_layout(path)) is None or _is_table(path, hints):
        return None
    lines = ShopLines(path, text_of(path, content_of(path), hints.encoding))
    for _ in range(layout.preface):
        lines.take("the first instance")
    wanted = None if hints.sheet is None else str(hints.sheet)
    names: list[str] = []
    chosen: Jobs = []
    # All are checked, since a lost heading would shift the numbers of those after it.
    for number, (name, jobs) in enumerate(layout.instances(lines), 1):
        names.append(name or str(number))
        if wanted is None or wanted.casefold() in (names[-1].casefold(), str(number)):
            if chosen and wanted is not None:
                raise ValueError(f"{path}: more than one instance is called {wanted!r}")
            chosen = jobs
    if not chosen or (wanted is None and len(names) > 1):
        raise _unchosen(path, names, wanted)
    return shop_arguments(chosen)


def _is_table(path: Path, hints: Hints) -> bool:
    """Whether it has the headers of one, under a title that only looks like a shop."""
    with collecting(Observations(is_trial=True)):  # the reader that follows gives the notes
        text = text_of(path, content_of(path), hints.encoding)
        try:
            find_header(path, text, TaskHeaders(TableLayout(_NO_REQUEST)))
        except ValueError:
            return False
    return True


def _unchosen(path: Path, names: list[str], wanted: str | None) -> ValueError:
    listed = ", ".join(name[:30] for name in names[:MOST_LISTED])
    listed += " and more" * (len(names) > MOST_LISTED)
    fault = "" if wanted is None else f"there is no instance {wanted!r}; "
    return ValueError(
        f"{path}: {fault}it holds {len(names):,} instance{'s' * (len(names) > 1)} ({listed}); "
        f"choose by name or by number, as in {option('sheet', names[0])}"
    )
