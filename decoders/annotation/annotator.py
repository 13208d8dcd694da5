"""Takes bare transactions, frames and pin changes to records that say what they mean."""

from collections.abc import Iterable, Iterator, Sequence

from busemu.devices.chip import Chip

from ..records import Event, Frame, Record, Transaction
from . import protocol
from .answers import AnswerJudge
from .collector import Collector
from .inference import Inference
from .replay import Replay, Stimulus


class Annotator:
    """With no `replay`, the chips have been through the traffic already, on an emulated bus."""

    def __init__(
        self, chips: Sequence[Chip], replay: Replay | None, *, timed: bool, pec: bool, growing: bool
    ) -> None:
        # A finished board keeps its journals, so that it can be decoded again.
        journals = [chip.journal if replay or growing else chip.journal.copy() for chip in chips]
        self.judge = AnswerJudge(chips, timed)
        self._has_chips, self._replay, self._pec = bool(chips), replay, pec
        self._collector = Collector(chips, journals)
        self._inference = Inference(chips)

    def expect(self, stimuli: Iterable[Stimulus], aside: Iterable[Frame | Event]) -> None:
        """Announce what happens beside the I²C bus, ahead of the transactions of that time."""
        if self._replay:
            self._replay.expect(stimuli)
        self._collector.set_aside(aside)

    def feed(self, transactions: Iterable[Transaction]) -> Iterator[Record]:
        for transaction in transactions:
            if self._has_chips:
                yield from self._catch_up(transaction.start)
                if self._replay:
                    self._replay.play(transaction)
                self._collector.fill(transaction)
            self._inference.explain(transaction)
            yield from self._checked(self.judge.feed(transaction))

    def idle(self, until: float) -> Iterator[Record]:
        """No transaction is still to come that starts before `until`."""
        yield from self._catch_up(until)
        yield from self._checked(self.judge.idle(until))

    def finish(self, end: float) -> Iterator[Record]:
        if self._replay:
            self._replay.finish(end)
        yield from self._catch_up(end + 2e-9)  # what happens in the last instant counts
        yield from self._checked(self.judge.release())

    def _catch_up(self, until: float) -> Iterator[Record]:
        if self._replay:
            self._replay.advance(until)
        for record in self._collector.between(until):
            yield from self._checked(self.judge.feed(record))

    def _checked(self, records: list[Record]) -> list[Record]:
        for record in records:
            if isinstance(record, Transaction):
                record.findings += protocol.violations(record, self._pec)
            if len(record.findings) > 1:
                record.findings.sort(key=lambda finding: finding.time)
        return records
