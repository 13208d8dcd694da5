"""Shows the bus traffic of a failed test, and saves its waveform.

pytest loads this file in every run, so it imports nothing of the emulator until that is used.
"""

import re
import sys
import zlib
from collections.abc import Callable, Generator, Iterator
from typing import TYPE_CHECKING, Any

import pytest

from . import watch

if TYPE_CHECKING:
    from .emulator.board import Board

_MOST_LINES = 60
_LONGEST_NAME = 100


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("busemu").addoption(
        "--busemu-failures",
        default="busemu-failures",
        metavar="FOLDER",
        help="where failed tests' waveforms go, under the root folder (default: %(default)s)",
    )


@pytest.fixture(scope="session")
def new_bus() -> Callable[..., Any]:
    """`busemu.testing.new_bus`. Call it inside the test, so that each example gets its own bus."""
    from . import testing

    return testing.new_bus


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol() -> Generator[None, object, object]:
    with watch.boards():
        return (yield)


@pytest.hookimpl(wrapper=True, tryfirst=True)  # outermost, so that an expected failure is known
def pytest_runtest_makereport(
    item: pytest.Item,
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    board = (watch.latest() or _fixtures_board(item)) if report.failed else None
    if board and board.records and any(t for _, t in board.channels().values()):
        text = "\n".join(_describe(board, item))
        if add_section := getattr(report.longrepr, "addsection", None):
            add_section("busemu", text)
        else:
            report.sections.append(("busemu", text))
    return report


def _fixtures_board(item: pytest.Item) -> "Board | None":
    """That of a bus from a fixture which an earlier test set up."""
    if "busemu.emulator.bus" not in sys.modules:
        return None
    from .emulator.bus import Bus

    values = getattr(item, "funcargs", {}).values()
    return next((value.board for value in values if isinstance(value, Bus)), None)


def _describe(board: "Board", item: pytest.Item) -> Iterator[str]:
    from .traces import TraceError

    _, _, heading, *lines = str(board.decoded()).splitlines()
    yield heading
    if len(lines) > _MOST_LINES:
        yield f"... {len(lines) - _MOST_LINES} earlier lines"
    yield from lines[-_MOST_LINES:]
    yield ""
    if fired := board.fired:
        yield f"faults that fired: {fired}"
    path = item.config.rootpath / item.config.getoption("busemu_failures") / _file_name(item)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        board.trace().save(path)
        yield f"waveform: {path}"
    except (OSError, TraceError) as error:
        yield f"the waveform was not saved: {error}"


def _file_name(item: pytest.Item) -> str:
    """Safe on any system, and different for each test."""
    name = re.sub(r"[^\w.-]+", "_", item.name, flags=re.ASCII)[:_LONGEST_NAME].strip("_")
    return f"{name}-{zlib.crc32(item.nodeid.encode(errors='replace')):08x}.vcd"
