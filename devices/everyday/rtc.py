"""DS1307 and DS3231: real-time clocks whose BCD registers count in virtual time."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from ..chip import DeviceError, Input, Pin
from ..i2c_chip import FAST_MODE
from ..register_chip import RegisterChip
from ..registers import Field, Kind, Register
from ..units import SECOND

_DAY = 86_400
_TIME = ("SECONDS", "MINUTES", "HOURS", "DAY", "DATE", "MONTH", "YEAR")
_TWELVE_HOUR, _PM = 0x40, 0x20
_HOUR_FIELDS = (Field("TWELVE_HOUR", 6), Field("HOURS", 5, 0, bcd=True))


def _counter(address: int, reset: int, high: int, *flags: Field) -> Register:
    name = _TIME[address]
    fields = _HOUR_FIELDS if name == "HOURS" else (*flags, Field(name, high, 0, bcd=True))
    unused = 0xFF & ~sum(field.mask for field in fields)
    reset |= sum(flag.mask for flag in flags if flag.name == "CH")
    return Register(address, name, reset, fields, fixed=unused, volatile=True)


def _counters(seconds: Iterable[Field] = (), month: Iterable[Field] = ()) -> list[Register]:
    return [
        _counter(0, 0, 6, *seconds),
        _counter(1, 0, 6),
        _counter(2, 0, 5),
        _counter(3, 1, 2),
        _counter(4, 1, 5),
        _counter(5, 1, 4, *month),
        _counter(6, 0, 7),
    ]


def _number(bcd: int) -> int:
    return (bcd >> 4) * 10 + (bcd & 0xF)


def _bcd(number: int) -> int:
    return number // 10 << 4 | number % 10


def _hour(register: int) -> int:
    if register & _TWELVE_HOUR:
        return _number(register & 0x1F) % 12 + (12 if register & _PM else 0)
    return _number(register & 0x3F)


def _time_text(values: Mapping[str, int]) -> str:
    century = 21 if values["MONTH"] & 0x80 else 20
    date = f"{century}{values['YEAR']:02X}-{values['MONTH'] & 0x1F:02X}-{values['DATE']:02X}"
    time = f"{_hour(values['HOURS']):02}:{values['MINUTES']:02X}:{values['SECONDS'] & 0x7F:02X}"
    return f"{date} {time}" + (" (kept in 12-hour mode)" if values["HOURS"] & _TWELVE_HOUR else "")


class _RealTimeClock(RegisterChip):
    ADDRESSES = (0x68,)
    _HAS_CENTURY = False

    def __init__(self, address: int | None = None, time: datetime | None = None) -> None:
        super().__init__(address)
        self._latched: dict[str, int] = {}  # a read sees the time as of its start
        self._accessed: dict[str, int] = {}
        self._stride = 1  # seconds that the next tick counts
        if time is not None:
            self._set(time)
        self.on_input()

    @property
    def time(self) -> datetime:
        """What the registers say now. Raises `ValueError` if they hold no real date."""
        self.sync()
        return datetime.fromisoformat(_time_text(self.values)[:19])

    @property
    def _running(self) -> bool:
        return True

    def _set(self, time: datetime) -> None:
        if not 2000 <= time.year <= 2099:
            raise DeviceError(f"{self.name} counts the years 2000 to 2099, not {time.year}")
        numbers = time.second, time.minute, time.hour, time.isoweekday(), time.day, time.month
        for name, number in zip(_TIME, (*numbers, time.year % 100), strict=True):
            self.store(name, _bcd(number))

    # The bus.

    def on_address(self, address: int, read: bool) -> None:
        super().on_address(address, read)
        self._latched = {name: self.values[name] for name in _TIME} if read else {}

    def read_register(self, register: Register) -> int:
        return self._latched.get(register.name, self.values[register.name])

    def on_register_write(self, register: Register, value: int) -> str | None:
        if register.name == "SECONDS":  # this restarts the divider
            self.cancel(self._tick)
        self.on_input()
        return self._note(register, value)

    def on_register_read(self, register: Register, value: int) -> str | None:
        if self.next_pointer() == 0:
            self._latched = {name: self.values[name] for name in _TIME}
        return self._note(register, value)

    def _note(self, register: Register, value: int) -> str | None:
        if register.name in _TIME:
            self._accessed[register.name] = value
        if not register.name.endswith("HOURS"):
            return None
        hour = f"{value & 0x3F:02X}"
        if value & _TWELVE_HOUR:
            hour = f"{value & 0x1F:02X} {'PM' if value & _PM else 'AM'}"
        return hour if register.name == "HOURS" else f"IGNORE={value >> 7} HOURS={hour}"

    def on_start(self) -> None:
        super().on_start()
        self._tell_time()

    def on_stop(self) -> None:
        super().on_stop()
        self._tell_time()

    def _tell_time(self) -> None:
        if len(self._accessed) == len(_TIME):
            self.tell("time", _time_text(self._accessed) + ("" if self._running else ", halted"))
        self._accessed.clear()

    # Counting.

    def on_input(self) -> None:
        if not self._running:
            self.cancel(self._tick)
        elif not self.is_pending(self._tick):
            self._stride = 1
            self.after(SECOND, self._tick)

    def _tick(self) -> None:
        self._count(self._stride)
        self._on_tick()
        # Seconds that nobody looked at pass in one stride, up to the next that could matter.
        unseen = (self.clock.now - self.now) // SECOND
        self._stride = max(1, min(unseen, self._quiet_seconds()))
        self.after(self._stride * SECOND, self._tick)

    def _on_tick(self) -> None:
        pass

    def _quiet_seconds(self) -> int:
        return _DAY - self._second_of_day()

    def _second_of_day(self) -> int:
        minutes = _hour(self.values["HOURS"]) * 60 + _number(self.values["MINUTES"])
        return minutes * 60 + _number(self.values["SECONDS"] & 0x7F)

    def _count(self, seconds: int) -> None:
        midnight, second = divmod(self._second_of_day() + seconds, _DAY)
        hour = second // 3600
        self.store("SECONDS", _bcd(second % 60))
        self.store("MINUTES", _bcd(second // 60 % 60))
        if self.values["HOURS"] & _TWELVE_HOUR:
            self.store("HOURS", _TWELVE_HOUR | _PM * (hour >= 12) | _bcd(hour % 12 or 12))
        else:
            self.store("HOURS", _bcd(hour))
        if midnight:
            self._next_day()

    def _next_day(self) -> None:
        century = self.values["MONTH"] & 0x80
        date, month = _number(self.values["DATE"]) + 1, _number(self.values["MONTH"] & 0x1F)
        year = _number(self.values["YEAR"])
        february = 28 if year % 4 else 29  # the chips know no other leap rule
        if date > {2: february, 4: 30, 6: 30, 9: 30, 11: 30}.get(month, 31):
            date, month = 1, month + 1
        if month > 12:
            month, year = 1, year + 1
        if year > 99:
            year, century = 0, century ^ 0x80 * self._HAS_CENTURY
        self.store("DAY", self.values["DAY"] % 7 + 1)
        self.store("DATE", _bcd(date))
        self.store("MONTH", century | _bcd(month))
        self.store("YEAR", _bcd(year))


class DS1307(_RealTimeClock):
    """Real-time clock with 56 bytes of RAM. It powers up halted, until CH is cleared."""

    name = "ds1307"
    REGISTERS = (
        *_counters(seconds=[Field("CH", 7)]),
        Register(
            0x07,
            "CONTROL",
            0x03,
            [
                Field("OUT", 7),
                Field("SQWE", 4),
                Field("RS", 1, 0, values=["1 Hz", "4.096 kHz", "8.192 kHz", "32.768 kHz"]),
            ],
            fixed=0x6C,
        ),
        *(Register(address, f"RAM_{address:02X}") for address in range(0x08, 0x40)),
    )
    WRAP = 0x40
    TIMING = {"fSCL": 100e3, "tLOW": 4700e-9, "tHIGH": 4000e-9, "tBUF": 4700e-9}

    @property
    def _running(self) -> bool:
        return not self.values["SECONDS"] & 0x80


def _alarm(number: int, first_address: int, parts: Iterable[str]) -> Iterable[Register]:
    for address, part in enumerate(parts, first_address):
        fields = {
            "HOURS": _HOUR_FIELDS,
            "DAY": (Field("DY_DT", 6, values=["date", "weekday"]), Field("DAY", 5, 0, bcd=True)),
        }.get(part, (Field(part, 6, 0, bcd=True),))
        yield Register(address, f"A{number}_{part}", 0, (Field("IGNORE", 7), *fields))


class DS3231(_RealTimeClock):
    """Temperature-compensated real-time clock with two alarms."""

    name = "ds3231"
    REGISTERS = (
        *_counters(month=[Field("CENTURY", 7)]),
        *_alarm(1, 0x07, _TIME[:4]),
        *_alarm(2, 0x0B, _TIME[1:4]),
        Register(
            0x0E,
            "CONTROL",
            0x1C,
            [
                Field("EOSC", 7),
                Field("BBSQW", 6),
                Field("CONV", 5, volatile=True),
                Field("RS", 4, 3, values=["1 Hz", "1.024 kHz", "4.096 kHz", "8.192 kHz"]),
                Field("INTCN", 2),
                Field("A2IE", 1),
                Field("A1IE", 0),
            ],
        ),
        Register(
            0x0F,
            "STATUS",
            0x88,
            [
                Field("OSF", 7, kind=Kind.WRITE_0_TO_CLEAR),
                Field("EN32kHz", 3),
                Field("BSY", 2, kind=Kind.READ_ONLY, volatile=True),
                Field("A2F", 1, kind=Kind.WRITE_0_TO_CLEAR),
                Field("A1F", 0, kind=Kind.WRITE_0_TO_CLEAR),
            ],
            fixed=0x70,
        ),
        Register(0x10, "AGING", 0, [Field("AGING", 7, 0, signed=True)]),
        Register(
            0x11,
            "TEMP",
            25 << 8,
            [Field("TEMP", 15, 6, signed=True, scale=0.25, unit="°C")],
            width=2,
            kind=Kind.READ_ONLY,
            fixed=0x3F,
            volatile=True,
        ),
    )
    PINS = (Pin("INT", 1, "INT/SQW, open drain: low while an enabled alarm is set", output=True),)
    WRAP = 0x13
    TIMING = FAST_MODE
    _HAS_CENTURY = True

    temperature = Input(25.0, "°C", "what its sensor reads")

    def _set(self, time: datetime) -> None:
        super()._set(time)
        self.store("STATUS", self.values["STATUS"] & ~0x80)  # whoever set it cleared OSF

    def on_input(self) -> None:
        super().on_input()
        self.store("TEMP", max(-512, min(round(self.temperature * 4), 511)) << 6 & 0xFFFF)
        self.store("CONTROL", self.values["CONTROL"] & ~0x20)  # a conversion takes no time here
        self._signal()

    def _signal(self) -> None:
        control = self.values["CONTROL"]
        self.drive("INT", 0 if control & 0x04 and control & self.values["STATUS"] & 0x03 else None)

    def _on_tick(self) -> None:
        for number in (1, 2):
            if not self._seconds_to_alarm(number):
                self.store("STATUS", self.values["STATUS"] | number)
        self._signal()

    def _quiet_seconds(self) -> int:
        unset = (number for number in (1, 2) if not self.values["STATUS"] & number)
        return min([super()._quiet_seconds(), *map(self._seconds_to_alarm, unset)])

    def _seconds_to_alarm(self, number: int) -> int:
        """0 if the alarm matches now; else at most the seconds until it does."""
        values, second = self.values, self._second_of_day()
        day, hours, minutes = (values[f"A{number}_{part}"] for part in ("DAY", "HOURS", "MINUTES"))
        seconds = values.get(f"A{number}_SECONDS", 0)
        if not day & 0x80 and day & 0x3F != values["DAY" if day & 0x40 else "DATE"]:
            return _DAY - second
        if not hours & 0x80 and _hour(hours) != second // 3600:
            return 3600 - second % 3600
        if not minutes & 0x80 and minutes != values["MINUTES"]:
            return 60 - second % 60
        return 0 if seconds & 0x80 or seconds == values["SECONDS"] else 1
