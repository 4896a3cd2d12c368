"""What executors of other people's making need to be asked."""

from concurrent.futures import Executor


def scheduler_lost(executor: Executor) -> bool:
    """Dask may then leave futures pending for ever, and only its client tells."""
    status = getattr(getattr(executor, "_client", None), "status", None)
    return status in ("connecting", "closing", "closed")


def in_brief(error: BaseException | None) -> str:
    return " ".join(repr(error).split())[:500]
