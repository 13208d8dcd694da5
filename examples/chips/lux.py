"""A made-up light sensor that measures once when told to."""

from busemu.devices import Field, Input, Kind, Pin, Register, RegisterChip

CONTROL = Register(0x00, "CONTROL", fields=[Field("START", 0)], kind=Kind.WRITE_ONLY)
STATUS = Register(0x01, "STATUS", fields=[Field("READY", 0)], kind=Kind.CLEAR_ON_READ)
LIGHT = Register(
    0x02,
    "LIGHT",
    fields=[Field("LIGHT", 15, 0, scale=0.5, unit="lx")],
    width=2,
    kind=Kind.READ_ONLY,
    volatile=True,
)
MEASURING_NS = 100_000_000


class Lux(RegisterChip):
    """One-shot light sensor."""

    name = "lux"
    ADDRESSES = (0x29, 0x39)
    REGISTERS = (CONTROL, STATUS, LIGHT)
    PINS = (Pin("INT", 1, "open drain: low while a result waits", output=True),)

    light = Input(300.0, "lx", "what falls on the sensor", allows=lambda lux: lux >= 0)

    def on_register_write(self, register: Register, value: int) -> None:
        if register is CONTROL and value & 1:
            if self.is_pending(self.finish):
                self.report("restarted", "START during a measurement throws it away")
            self.after(MEASURING_NS, self.finish)

    def on_register_read(self, register: Register, value: int) -> None:
        if register is STATUS and value & 1:
            self.drive("INT", None)

    def finish(self) -> None:
        self.store("LIGHT", min(round(self.light * 2), 0xFFFF))
        self.store("STATUS", 1)
        self.drive("INT", 0)
