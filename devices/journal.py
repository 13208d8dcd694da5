"""What a chip has to tell about its traffic: accesses, changes and findings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


@dataclass(frozen=True, slots=True)
class Finding:
    """Something wrong or odd, at `time` seconds. docs/findings.md lists the codes."""

    code: str
    severity: Severity
    time: float
    message: str
    device: str | None = None
    parameter: str | None = None  # of a `timing` finding
    count: int = 1  # how many occurrences it stands for

    def __str__(self) -> str:
        return f"{self.time:.6f} {self.severity} {self.code}: {self.message}"


@dataclass(slots=True)
class Access:
    """One thing done to a chip or by it, such as a register written or a latch.

    `device` is None for a chip that no model describes. `value` is None where the access is a
    run of bytes, which `data` then holds.
    """

    time: float
    device: str | None
    address: int | None
    op: str
    register: str | None = None
    value: int | None = None
    text: str = ""
    fields: Mapping[str, int] = field(default_factory=dict)
    data: bytes = b""


@dataclass(slots=True)
class Heading:
    """Outputs that have changed, at the values they are heading for."""

    time: float
    outputs: Mapping[str, float]


@dataclass(slots=True)
class Refusal:
    """Why a chip did not acknowledge its address."""

    time: float
    reason: str


Entry = Finding | Access | Heading | Refusal
