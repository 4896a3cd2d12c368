"""A digest of a user's policy or solver, by which a folder notices that its code has changed."""

import dataclasses
import dis
import hashlib
import inspect
import re
import sys
from collections.abc import Iterator
from functools import cached_property, partial
from types import CodeType, FunctionType, ModuleType

from dea._policy.config import Config
from dea._policy.plan import Plan

_PLAIN = (int, float, complex, str, bytes, type(None), type(...))
_STORING = ("STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR")
# Bytecode differs between Pythons, so their digests cannot be compared.
PYTHON = f"{sys.implementation.name}-{sys.version_info.major}.{sys.version_info.minor}"


def digest_of(item: object) -> str:
    """Of its code and constants, and of the functions and classes of its package that it names.

    Comments, docstrings and what the code itself changes as it runs do not count.
    """
    walk = _Walk(_package_of(item))
    parts = [*walk.parts("", item)]
    text = repr([part for name, part in parts if name not in walk.stored])
    return f"{PYTHON}:{hashlib.sha256(text.encode()).hexdigest()[:16]}"


def _package_of(item: object) -> str:
    while isinstance(item, partial):
        item = item.func
    owner = item if inspect.isroutine(item) or isinstance(item, type) else type(item)
    return str(getattr(owner, "__module__", "")).partition(".")[0]


class _Walk:
    def __init__(self, package: str) -> None:
        self.package, self.seen, self.stored = package, dict[int, object](), set[str]()

    def parts(self, name: str, item: object) -> Iterator[tuple[str, str]]:
        """Each with the name of the variable that holds it."""
        if isinstance(item, _PLAIN):
            yield name, repr(item)
        elif isinstance(item, frozenset):
            yield name, repr(sorted(map(repr, item)))
        elif id(item) not in self.seen:
            self.seen[id(item)] = item
            for inner, part in self._contents(name, item):
                yield from self.parts(inner, part)

    def _contents(self, name: str, item: object) -> list[tuple[str, object]]:
        if isinstance(item, tuple):
            return [(name, part) for part in item]
        if isinstance(item, partial):
            settings = re.sub(" at 0x[0-9a-fA-F]+", "", repr((item.args, item.keywords)))
            return [(name, item.func), (name, settings)]
        if isinstance(item, CodeType):
            steps = [*dis.get_instructions(item)]
            if item.co_name not in ("__init__", "__post_init__"):
                self.stored |= {step.argval for step in steps if step.opname in _STORING}
            return [("", (step.opname, _argument(item, step))) for step in steps]
        if isinstance(item, cached_property):
            self.stored.add(name)
            return [("", item.func)]
        if isinstance(item, Config | Plan):
            return [(name, getattr(item, field.name)) for field in dataclasses.fields(item)]
        if wrapped := [getattr(item, n) for n in ("__func__", "fget") if _has(item, n)]:
            return [(name, wrapped[0]), (name, getattr(item, "__self__", None))]
        if _package_of(item) != self.package or self.package in ("dea", "builtins"):
            return [(name, getattr(item, "__qualname__", ""))] if callable(item) else []
        if isinstance(item, FunctionType):
            return _used_by(item)
        if isinstance(item, type):
            members = sorted(vars(item).items())
            own = [(n, m) for n, m in members if n[:2] != "__" or inspect.isroutine(m)]
            return [*own, ("", item.__bases__)]
        return [("", type(item)), *sorted(getattr(item, "__dict__", {}).items())]


def _has(item: object, name: str) -> bool:
    kinds = (staticmethod, classmethod, property)
    return (isinstance(item, kinds) or inspect.ismethod(item)) and hasattr(item, name)


def _argument(code: CodeType, step: dis.Instruction) -> object:
    """A constant by its value, since a docstring shifts its number."""
    if step.opcode in dis.hasconst and step.arg is not None:
        return code.co_consts[step.arg]
    return step.argval if isinstance(step.argval, (*_PLAIN, tuple, frozenset, CodeType)) else None


def _used_by(function: FunctionType) -> list[tuple[str, object]]:
    code, names = function.__code__, dict[str, None]()
    waiting = [code]
    while waiting:
        names |= dict.fromkeys((inner := waiting.pop()).co_names)
        waiting += [constant for constant in inner.co_consts if isinstance(constant, CodeType)]
    known = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        known |= {name: cell.cell_contents} if "empty" not in repr(cell) else {}
    modules = [one for one in known.values() if isinstance(one, ModuleType)]
    members = []
    for module in modules:  # which grows by the submodules that it names
        if module.__name__.partition(".")[0] == _package_of(function):
            members += (named := [(n, vars(module)[n]) for n in names if n in vars(module)])
            modules += [m for _, m in named if isinstance(m, ModuleType) and m not in modules]
    defaults = (function.__defaults__, tuple(sorted((function.__kwdefaults__ or {}).items())))
    return [("", code), ("", defaults), *known.items(), *members]
