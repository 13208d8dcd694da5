"""Swaps objects for stand-ins in the modules that have imported them by name."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import Any

# These keep the real clock and the real modules: a test runner's own time-outs must still work.
_BYSTANDERS = sys.stdlib_module_names | {
    *("busemu", "numpy", "pandas", "rich", "click", "construct"),
    *("_pytest", "pytest", "pluggy", "pytest_timeout", "xdist", "execnet"),
    *("hypothesis", "_hypothesis_pytestplugin", "coverage", "IPython", "ipykernel"),
}


def is_bystander(module: str) -> bool:
    return module.partition(".")[0] in _BYSTANDERS


@contextmanager
def replaced(names: dict[str, Any], stand_ins: Mapping[str, object]) -> Iterator[None]:
    """Some entries of a namespace are others for a while. The rest may change meanwhile."""
    real = {name: names[name] for name in stand_ins if name in names}
    names.update(stand_ins)
    try:
        yield
    finally:
        for name in stand_ins.keys() - real.keys():
            names.pop(name, None)
        names.update(real)


@contextmanager
def rebound(pairs: Sequence[tuple[object, object]]) -> Iterator[None]:
    """Each real object is its stand-in for a while, in modules imported meanwhile too."""
    earlier = set(sys.modules)
    swapped = _swap(earlier, {id(real): stand_in for real, stand_in in pairs})
    try:
        yield
    finally:
        for names, name, real in swapped:
            names[name] = real
        _swap(sys.modules.keys() - earlier, {id(stand_in): real for real, stand_in in pairs})


def _swap(
    titles: set[str], table: dict[int, object]
) -> list[tuple[dict[str, object], str, object]]:
    swapped = []
    for title in titles if table else ():
        module = sys.modules.get(title)
        if not is_bystander(title) and issubclass(type(module), ModuleType):
            names = object.__getattribute__(module, "__dict__")  # which wakes no lazy module
            swapped += [(names, name, value) for name, value in names.items() if id(value) in table]
    for names, name, value in swapped:
        names[name] = table[id(value)]
    return swapped
