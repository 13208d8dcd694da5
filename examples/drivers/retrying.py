"""What every I²C driver here does about a failed transfer: clear the bus if need be, and retry."""

import errno
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
Pin = Callable[..., object]  # as machine.Pin in open-drain mode: pin(0), pin(1), pin()
TRIES = 12  # one fault can cost three: the failure, a stuck bus, and a chip that is then busy


def clear_bus(scl: Pin, sda: Pin) -> None:
    """Clock a chip out of the byte that it is stuck in, then send a STOP."""

    def step(pin: Pin, level: int) -> None:
        pin(level)
        time.sleep(5e-6)

    step(scl, 0)
    for _ in range(9):
        if sda():
            break
        step(scl, 1)
        step(scl, 0)
    step(sda, 0)
    step(scl, 1)
    step(sda, 1)


def retry(transfer: Callable[[], T], recover: Callable[[], None] | None) -> T:
    """Only for a transfer that does no harm when it is repeated."""
    for _ in range(TRIES - 1):
        try:
            return transfer()
        except OSError as error:
            if recover and error.errno == errno.EBUSY:
                recover()
    return transfer()
