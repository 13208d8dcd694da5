"""MCP23017: sixteen GPIO pins in two ports, with interrupt on change."""

from ..chip import Pin
from ..register_chip import RegisterChip
from ..registers import Field, Kind, Register

_PER_PORT = (
    *("IODIR", "IPOL", "GPINTEN", "DEFVAL", "INTCON", "IOCON"),
    *("GPPU", "INTF", "INTCAP", "GPIO", "OLAT"),
)
_PORTS = "AB"
_SET_BITS_MEAN = {
    "IODIR": "inputs",
    "IPOL": "inverted",
    "GPINTEN": "interrupt from",
    "DEFVAL": "expected high",
    "INTCON": "compared with DEFVAL",
    "GPPU": "pulled up",
    "INTF": "interrupted by",
    "INTCAP": "were high",
    "GPIO": "high",
    "OLAT": "high",
}

IOCON = Register(
    0x0A,
    "IOCON",
    0,
    [
        Field(name, 7 - index)
        for index, name in enumerate(("BANK", "MIRROR", "SEQOP", "DISSLW", "HAEN", "ODR", "INTPOL"))
    ],
    fixed=0x01,
)
_PAIRED = [
    Register(
        2 * index + side,
        name + port,
        0xFF if name == "IODIR" else 0,
        kind=Kind.READ_ONLY if name in ("INTF", "INTCAP") else Kind.READ_WRITE,
        volatile=name in ("INTF", "INTCAP", "GPIO"),
    )
    for index, name in enumerate(_PER_PORT)
    for side, port in enumerate(_PORTS)
    if name != "IOCON"
]


class MCP23017(RegisterChip):
    """16-bit GPIO expander. Register addresses are those of IOCON.BANK = 0."""

    name = "mcp23017"
    ADDRESSES = range(0x20, 0x28)
    REGISTERS = sorted([IOCON, *_PAIRED], key=lambda register: register.address)
    PINS = (
        *(Pin(f"GP{port}{bit}", 0, f"port {port}") for port in _PORTS for bit in range(8)),
        *(Pin(f"INT{port}", 1, f"port {port}'s interrupt", output=True) for port in _PORTS),
        Pin("RESET", 1, "low restores the power-on values"),
    )

    def __init__(self, address: int | None = None) -> None:
        super().__init__(address)
        self._previous = dict.fromkeys(_PORTS, 0)

    def refusal(self, read: bool) -> str | None:
        return None if self.levels["RESET"] else "RESET is low"

    def _setting(self, field: str) -> int:
        return IOCON.parse(self.values["IOCON"])[field]

    def locate(self, pointer: int) -> int:
        if self.values["IOCON"] & 0x80:  # each port's registers stand together
            side, index = divmod(pointer, 0x10)
            pointer = 2 * index + side if side < 2 and index < len(_PER_PORT) else -1
        return IOCON.address if pointer == IOCON.address + 1 else pointer

    def next_pointer(self) -> int:
        if self._setting("SEQOP"):
            return self.pointer if self._setting("BANK") else self.pointer ^ 1
        jumps = {0x0A: 0x10, 0x1A: 0x00} if self._setting("BANK") else {0x15: 0x00}
        return jumps.get(self.pointer, self.pointer + 1 & 0xFF)

    def write_register(self, register: Register, value: int, mask: int) -> None:
        if register.name.startswith("GPIO"):  # a write goes to the latch, two addresses on
            register = next(r for r in self.REGISTERS if r.address == register.address + 2)
        super().write_register(register, value, mask)

    def on_register_write(self, register: Register, value: int) -> str | None:
        self.on_input()
        return self._describe(register, value)

    def on_register_read(self, register: Register, value: int) -> str | None:
        if register.name.startswith(("GPIO", "INTCAP")):
            self.store("INTF" + register.name[-1], 0)
            self.on_input()
        return self._describe(register, value)

    def _describe(self, register: Register, value: int) -> str | None:
        if register is IOCON:
            return None
        port = register.name[-1]
        pins = " ".join(f"{port}{bit}" for bit in range(8) if value >> bit & 1)
        return f"{_SET_BITS_MEAN[register.name[:-1]]}: {'all' if value == 0xFF else pins or 'none'}"

    def on_input(self) -> None:
        if not self.levels["RESET"]:
            for register in self.REGISTERS:
                self.store(register.name, register.reset)
        for port in _PORTS:
            self._update_port(port)
        raised = {port: bool(self.values["INTF" + port]) for port in _PORTS}
        for port in _PORTS:
            active = any(raised.values()) if self._setting("MIRROR") else raised[port]
            if self._setting("ODR"):
                self.drive("INT" + port, 0 if active else None)
            else:
                self.drive("INT" + port, int(active == self._setting("INTPOL")))

    def _update_port(self, port: str) -> None:
        def get(name: str) -> int:
            return self.values[name + port]

        inputs, latch, pull_ups, levels = get("IODIR"), get("OLAT"), get("GPPU"), 0
        for bit in range(8):
            pin = f"GP{port}{bit}"
            self.drive(pin, None if inputs >> bit & 1 else latch >> bit & 1, pull_ups >> bit & 1)
            levels |= self.levels[pin] << bit
        self.store("GPIO" + port, levels ^ get("IPOL") & inputs)
        reference = get("DEFVAL") & get("INTCON") | self._previous[port] & ~get("INTCON")
        causes = (levels ^ reference) & get("GPINTEN") & inputs
        self._previous[port] = levels
        if causes and not get("INTF"):
            self.store("INTF" + port, causes)
            self.store("INTCAP" + port, get("GPIO"))
