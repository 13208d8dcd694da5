"""`decode`, `check` and `diff` for Python programs, and what they return."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypedDict, Unpack, overload

from .decoders import Event, Finding, Frame, Severity, Transaction
from .decoders.annotation.replay import Coverage
from .decoders.checks.checking import Checking
from .decoders.checks.difference import Difference, differences
from .decoders.checks.timing import MODES, Measurement
from .decoders.decoding import Decoding, Settings
from .decoders.records import Record
from .devices.chip import Chip
from .output.machine import COLUMNS, table_rows
from .traces import Trace, load

if TYPE_CHECKING:
    import pandas as pd

Capture = str | os.PathLike[str] | Trace
Devices = Iterable[str | Chip] | str


class Options(TypedDict, total=False):
    """The command line's flags of the same names, in seconds, hertz and volts."""

    scl: str | int | None
    sda: str | int | None
    pins: Mapping[str, str]
    samplerate: float | None
    glitch: float | None
    threshold: float | None
    pec: bool


class Decoded(Sequence[Transaction | Frame]):
    """A capture's transactions and CS/CLOCK frames. `str()` gives the text format."""

    def __init__(self, decoding: Decoding) -> None:
        self._decoding = decoding
        self._records = list(decoding)
        self._traffic = [each for each in self._records if isinstance(each, Transaction | Frame)]

    @overload
    def __getitem__(self, index: int) -> Transaction | Frame: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Transaction | Frame]: ...
    def __getitem__(
        self, index: int | slice
    ) -> Transaction | Frame | Sequence[Transaction | Frame]:
        return self._traffic[index]

    def __len__(self) -> int:
        return len(self._traffic)

    @property
    def events(self) -> list[Event]:
        """What happened between transactions."""
        return [record for record in self._records if isinstance(record, Event)]

    @property
    def findings(self) -> list[Finding]:
        return [finding for record in self._records for finding in record.findings]

    @property
    def devices(self) -> Sequence[Chip]:
        """The chip models, in the state in which the capture leaves them."""
        return self._decoding.chips

    @property
    def notices(self) -> list[str]:
        return self._decoding.notices()

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each access, with the columns of `--format csv`."""
        import pandas as pd

        frame = pd.DataFrame(list(self._rows()), columns=list(COLUMNS))
        return frame.astype({"transaction": "Int64", "address": "Int64", "value": "UInt64"})

    def _rows(self) -> Iterator[tuple[object, ...]]:
        numbers: dict[Record, int] = {record: n for n, record in enumerate(self._traffic)}
        for record in self._records:
            if record in numbers or record.accesses or record.findings:
                yield from table_rows(record, numbers.get(record))

    def __str__(self) -> str:
        from io import StringIO

        from .output.text import TextWriter

        writer = TextWriter(out := StringIO(), self._decoding)
        for record in self._records:
            writer.add(record)
        writer.close()
        return out.getvalue()

    def __repr__(self) -> str:
        return f"<Decoded: {len(self)} records of {self._decoding.heading()}>"

    def _repr_html_(self) -> str:
        from .output.notebook import table

        return table(self._decoding, self._records)


@dataclass(frozen=True)
class Checked:
    """What `check` found. `str()` gives the command's report."""

    findings: list[Finding]
    timing: list[Measurement]
    mode: str | None  # the I²C mode whose limits were applied
    coverage: Coverage
    _text: str

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity is Severity.ERROR]

    @property
    def ok(self) -> bool:
        return not self.errors

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return self._text

    __repr__ = __str__  # so that a failed `assert check(...)` shows the report


def decode(capture: Capture, devices: Devices = (), **options: Unpack[Options]) -> Decoded:
    """Decode a file or a trace. `devices` are `--device` texts or chips. Raises `TraceError`."""
    return Decoded(_decoding(capture, devices, options))


def check(
    capture: Capture,
    devices: Devices = (),
    *,
    mode: str | None = None,
    ignore: Collection[str] = (),
    **options: Unpack[Options],
) -> Checked:
    """Judge protocol, timing and the chips' answers. `mode` is standard, fast or fast-plus."""
    from .output.text import Painter
    from .output.verdicts import Tally

    if mode is not None and mode not in MODES:
        raise ValueError(f"mode must be one of {', '.join(MODES)}, not {mode!r}")
    decoding = _decoding(capture, devices, options)
    checking = Checking(decoding, mode, [ignore] if isinstance(ignore, str) else ignore)
    findings, tally = list(checking), Tally(checking)
    for finding in findings:
        tally.add(finding)
    coverage = decoding.replay.coverage if decoding.replay else Coverage()
    text = "\n".join(tally.lines(Painter(colour=False)))
    return Checked(findings, checking.timing, checking.mode, coverage, text)


def diff(
    good: Capture, bad: Capture, devices: Devices = (), **options: Unpack[Options]
) -> list[Difference]:
    """The places where two captures part, timing and polling aside. Empty if they agree."""
    chips = _chips(devices)
    twins = [chip.twin() for chip in chips]
    return differences(_decoding(good, chips, options), _decoding(bad, twins, options))[0]


def _chips(devices: Devices) -> list[Chip]:
    from .devices.catalog import as_chip

    given = [devices] if isinstance(devices, str | Chip | type) else devices
    # A chip that is on a bus has its own life to live, so a twin takes the capture.
    return [chip.twin() if chip.attached else chip for chip in map(as_chip, given)]


def _decoding(capture: Capture, devices: Devices, options: Options) -> Decoding:
    if unknown := options.keys() - Options.__optional_keys__:
        raise TypeError(
            f"unknown option {min(unknown)!r}. Use {', '.join(Options.__annotations__)}"
        )
    samplerate, threshold = options.get("samplerate"), options.get("threshold")
    if not isinstance(capture, Trace):
        capture = load(capture, samplerate=samplerate, threshold=threshold)
    elif samplerate or threshold is not None:
        raise TypeError("samplerate and threshold apply to a file. Give them to traces.load")
    settings = Settings(
        options.get("scl"),
        options.get("sda"),
        options.get("pins", {}),
        options.get("glitch"),
        options.get("pec", False),
        history=True,
    )
    return Decoding(capture, _chips(devices), settings)
