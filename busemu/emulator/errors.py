"""What can go wrong on a bus, with the errno that Linux gives for it, and in a script."""

import errno


class BusError(OSError):
    """A transfer failed."""

    code = errno.EIO

    def __init__(self, message: str) -> None:
        super().__init__(self.code, message)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.strerror,), vars(self)


class AddressNackError(BusError):
    """No chip acknowledged the address."""

    code = errno.ENXIO


class DataNackError(BusError):
    """A written byte was not acknowledged. `acknowledged` counts those before it."""

    acknowledged = 0


class ArbitrationLostError(BusError):
    """SDA was low while the controller was sending a 1."""

    code = errno.EAGAIN


class BusStuckError(BusError):
    """A line is held low, so that no START or STOP can be made."""

    code = errno.EBUSY


class StretchTimeoutError(BusError):
    """SCL was held low for longer than the bus's time-out."""

    code = errno.ETIMEDOUT


class ScriptError(ValueError):
    """A script cannot be understood. The message names the line and the remedy."""


class ExpectationError(AssertionError):
    """The chips did not answer as a script line states. `wire` is what they did."""

    wire = ""
