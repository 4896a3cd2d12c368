"""Optional dependencies."""

from importlib import import_module
from types import ModuleType

EXTRA_OF = {"matplotlib": "plot", "openpyxl": "xlsx", "distributed": "dask"}


class MissingExtra(ModuleNotFoundError):
    pass


def require(module: str, purpose: str) -> ModuleType:
    package = module.partition(".")[0]
    try:
        return import_module(module)
    except ModuleNotFoundError:
        raise MissingExtra(
            f"{purpose} needs {package}: run `pip install {package}`, "
            f'or `pip install ".[{EXTRA_OF[package]}]"` in a clone of dea',
            name=package,
        ) from None
