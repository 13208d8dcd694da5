"""The example drivers, each with a bug put in, and the example test that has to find it."""

import contextlib
from dataclasses import dataclass
from unittest import mock

import hypothesis
import test_eeprom
import test_lm3509
import test_lm3549
import test_ltc3209
import test_ncp5008
from eeprom import Eeprom
from lm3509 import GP, Lm3509
from lm3549 import Lm3549
from ltc3209 import Ltc3209
from ncp5008 import Ncp5008


class SwallowsErrors(Ltc3209):
    def _send(self, registers):
        with contextlib.suppress(OSError):
            self._i2c.write_i2c_block_data(0x1B, registers[0], registers[1:])


class SendsUpToTheChange(Ltc3209):
    def _update(self, index, value):
        self._registers[index] = value
        self._send(self._registers[: index + 1])


class CrossesPages(Eeprom):
    PAGE = 32


class DoesNotWait(Eeprom):
    def _await_write_cycle(self):
        pass


class NeverClears(Ltc3209):
    def __init__(self, i2c, recover):
        super().__init__(i2c)


class CachesGp(Lm3509):
    cached = None

    def _program(self, registers):
        super()._program({r: v for r, v in registers.items() if (r, v) != (GP, self.cached)})
        self.cached = registers[GP]


class ReadsFaultTwice(Lm3549):
    def _read_flags(self):
        return super()._read_flags() and super()._read_flags()


class CountsToEight(Ncp5008):
    LEVELS = 8


@dataclass
class Bug:
    driver: type
    test: object
    is_minimal: object  # given the arguments of the shrunk example


def _one(kind):
    return lambda faults, **_: [fault.kind for fault in faults] == [kind]


_ROBUST = test_ltc3209.test_main_is_set_whatever_the_bus_does
_READS_BACK = test_eeprom.test_what_is_written_reads_back
BUGS = {
    "an LTC3209 write whose error is swallowed": Bug(SwallowsErrors, _ROBUST, _one("nack")),
    "an LTC3209 write that stops at the byte that changed": Bug(
        SendsUpToTheChange,
        test_ltc3209.test_each_setting_takes_effect_and_leaves_the_others,
        lambda main, camera, aux: main + camera + aux <= 1,
    ),
    "an EEPROM write that crosses a page": Bug(
        CrossesPages,
        _READS_BACK,
        lambda offset, data, faults: not faults and offset + len(data) == 9,
    ),
    "an EEPROM driver that does not wait out the write cycle": Bug(
        DoesNotWait,
        _READS_BACK,
        lambda offset, data, faults: (offset, data, faults) == (0, b"\0", []),
    ),
    "a driver that never clears a bus left with SDA held": Bug(
        NeverClears, _ROBUST, _one("controller-reset")
    ),
    "an LM3509 driver whose cached GP goes stale in a brown-out": Bug(
        CachesGp, test_lm3509.test_the_backlight_is_on_after_every_call, _one("brown-out")
    ),
    "an LM3549 driver that reads FAULT twice": Bug(
        ReadsFaultTwice,
        test_lm3549.test_an_open_led_is_reported_once,
        lambda broken: broken == "R",
    ),
    "an NCP5008 driver that sends eight pulses": Bug(
        CountsToEight,
        test_ncp5008.test_the_led_is_at_least_as_bright_as_asked,
        lambda percent: percent == 88,  # the least for which 8 × percent / 100 passes 7
    ),
}


def hunt(bug, seed, mended=False):
    """The arguments of the shrunk example, or None if the test passes."""
    inner, calls = bug.test.hypothesis.inner_test, []
    sound = bug.driver.__base__

    def recording(**arguments):
        calls.append(arguments)
        inner(**arguments)

    with (
        mock.patch.dict(inner.__globals__, {sound.__name__: sound if mended else bug.driver}),
        mock.patch.object(bug.test.hypothesis, "inner_test", recording),
    ):
        try:
            hypothesis.seed(seed)(bug.test)()
        except (AssertionError, OSError, ExceptionGroup):
            return calls[-1]
    return None
