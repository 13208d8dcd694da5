"""Transactions from a table of bytes that an analyzer has decoded already."""

from collections.abc import Iterable, Iterator

import numpy as np

from busemu.traces.readers.saleae_table import Event, TableRow

from ..records import Transaction
from .builder import Builder

_BATCH = 4096


class _Analyzer:
    def __init__(self) -> None:
        self.builder = Builder()
        self.time = 0.0
        self._bytes: list[TableRow] = []

    def take(self, row: TableRow) -> None:
        self.time = row.time
        if row.event is Event.BYTE:
            self._bytes.append(row)
        if row.event is not Event.BYTE or len(self._bytes) == _BATCH:
            self.flush()
        if row.event is Event.START:
            self.builder.start(row.time)
        elif row.event is Event.STOP:
            self.builder.stop(row.time)

    def flush(self) -> None:
        if self._bytes:
            times = np.array([[row.time] * 4 for row in self._bytes])
            self.builder.extend([row.value << 1 | row.nack for row in self._bytes], times)
            self._bytes = []


def transactions(rows: Iterable[TableRow]) -> Iterator[Transaction]:
    analyzers: dict[str, _Analyzer] = {}
    for row in rows:
        if row.bus not in analyzers:
            analyzers[row.bus] = _Analyzer()
        analyzer = analyzers[row.bus]
        analyzer.take(row)
        yield from analyzer.builder.done
        analyzer.builder.done.clear()
    for analyzer in analyzers.values():
        analyzer.flush()
        analyzer.builder.finish(analyzer.time)
        yield from analyzer.builder.done
