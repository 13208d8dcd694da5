import errno
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from waves import wires

import busemu
from busemu import I2CBus, Timing, strategies
from busemu.devices import LM3509, LM3549, LTC3209, NCP5008, DeviceError, I2CChip, create


class Echo(I2CChip):
    """Sends back what it was sent, and refuses the byte EE."""

    name = "echo"
    hold = 0.0

    def __init__(self, address=0x20, **options):
        super().__init__(address, **options)
        self.held = []

    def accepts(self, value):
        return value != 0xEE

    def on_write(self, value):
        self.held.append(value)

    def to_send(self):
        return self.held[0] if self.held else 0

    def on_sent(self, value):
        del self.held[:1]

    def stretch(self):
        return self.hold


def test_each_verb_makes_the_wire_that_it_promises():
    bus = I2CBus(Echo())
    bus.write(0x20, b"\x01\x02")
    assert bus.read(0x20, 2) == b"\x01\x02"
    assert bus.write_read(0x20, [0x80], 1) == b"\x80"
    assert wires(busemu.decode(bus.trace())) == [
        "S 20W A 01 A 02 A P",
        "S 20R A 01 A 02 N P",
        "S 20W A 80 A Sr 20R A 80 N P",
    ]


def test_an_address_nack_and_a_data_nack_differ_and_both_end_in_stop():
    bus = I2CBus(Echo())
    with pytest.raises(busemu.AddressNackError) as absent:
        bus.write(0x21, b"\x00")
    with pytest.raises(busemu.DataNackError) as refused:
        bus.write(0x20, b"\x01\xee\x02")
    assert (absent.value.errno, refused.value.errno) == (errno.ENXIO, errno.EIO)
    assert pickle.loads(pickle.dumps(refused.value)).acknowledged == 1
    assert wires(bus.decoded()) == ["S 21W N P", "S 20W A 01 A EE N P"]


def test_scan_finds_every_address_of_every_chip():
    assert I2CBus(LTC3209(), LM3509(), create("24c04")).scan() == [0x1B, 0x36, 0x50, 0x51]


def test_ten_bit_addresses():
    near, far = Echo(0x13A, ten_bit=True), Echo(0x13B, ten_bit=True)
    bus = I2CBus(near, far, Echo(0x3A))
    assert bus.write_read(0x13A, b"\x55", 1) == b"\x55"
    bus.write(0x13B, b"\x66")
    assert bus.read(0x13B, 1) == b"\x66"
    for absent in (0x13C, 0x23A):
        with pytest.raises(busemu.AddressNackError):
            bus.write(absent)
    assert wires(bus.decoded()) == [
        "S 13AW A A 55 A Sr 13AR A 55 N P",
        "S 13BW A A 66 A P",
        "S 13BW A A Sr 13BR A 66 N P",
        "S 13CW A N P",
        "S 7AW N P",
    ]


def test_a_general_call_reaches_only_the_chips_that_listen():
    listener, deaf = Echo(0x20), Echo(0x21)
    listener.general_call = True
    bus = I2CBus(listener, deaf)
    bus.write(0, b"\x06")
    assert (listener.held, deaf.held) == ([6], [])
    assert bus.play("S 00R P") == "S 00R N P"


def test_a_chip_stretches_the_clock_up_to_the_time_out():
    chip = Echo()
    chip.hold = 0.01
    bus = I2CBus(chip, timeout=0.025)
    bus.write(0x20, b"\x01")
    assert 0.02 < bus.now < 0.021
    chip.hold = 0.03
    with pytest.raises(busemu.StretchTimeoutError) as error:
        bus.write(0x20, b"\x02")
    assert error.value.errno == errno.ETIMEDOUT
    chip.hold = 0
    assert bus.read(0x20, 1) == b"\x01"


def test_a_chip_left_in_a_read_holds_the_bus_until_it_is_cleared():
    bus = I2CBus(Echo())
    bus.play("S 20R ~00")
    bus.scl.release()
    with pytest.raises(busemu.BusStuckError, match="SDA") as error:
        bus.write(0x20)
    assert error.value.errno == errno.EBUSY
    bus.clear()
    assert bus.scan() == [0x20]


def test_chips_at_one_address_are_refused_unless_that_is_meant():
    with pytest.raises(DeviceError, match=r"lm3509 and lm3549 both sit at 0x36"):
        I2CBus(LM3509(), LM3549())
    one, other = Echo(), Echo()
    one.held, other.held = [0xF3], [0x3F]
    assert I2CBus(one, other, shared_addresses=True).read(0x20, 1) == b"\x33"


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda bus: bus.write(0xA0, b"\0"), "7-bit form, 0x50"),
        (lambda bus: bus.write(0x400), "not a 10-bit address"),
        (lambda bus: bus.write(0x20, 3), "must be bytes"),
        (lambda bus: bus.read(0x20, -1), "cannot read"),
        (lambda bus: bus.wait(-1), "zero or more"),
        (lambda bus: I2CBus(NCP5008()), "CsClockBus"),
        (lambda bus: I2CBus(*bus.chips), "another bus"),
        (lambda bus: I2CBus(frequency=3.4e6), "1 MHz"),
        (lambda bus: I2CBus(record=False).trace(), "record=False"),
    ],
)
def test_mistakes_name_their_remedy(mistake, message):
    with pytest.raises((ValueError, TypeError, RuntimeError), match=message):
        mistake(I2CBus(Echo()))


def test_an_hour_passes_with_no_edges_and_the_chip_keeps_up():
    chip = LM3509()
    bus = I2CBus(chip)
    bus.play("S 36W 10 19 P\nS 36W A0 1F P")
    bus.wait(3600)
    assert bus.now == pytest.approx(3600, abs=0.01)
    assert chip.outputs["MAIN"] == pytest.approx(19.904e-3)


def test_the_trace_has_the_lines_and_the_pins():
    assert I2CBus(LTC3209(), LM3509()).trace().channels == ("SCL", "SDA", "CAMHL", "RESET")


def test_without_recording_nothing_piles_up():
    chip = LM3509()
    bus = I2CBus(chip, record=False)
    for code in range(32):
        bus.write(0x36, [0xA0, code])
    assert bus.write_read(0x36, b"\xa0", 1) == b"\xff"
    assert not any(bus.board.wires.values())
    assert not chip.journal


def bang(bus, bits, spike=0.0):
    """START, the bits, STOP. Returns SDA at each clock."""
    seen = ""
    bus.sda = 0
    for digit in bits:
        bus.scl = 0
        bus.sda = int(digit)
        if spike:
            bus.wait(1e-6)
            bus.scl = 1
            bus.wait(spike)
            bus.scl = 0
        bus.scl = 1
        seen += str(bus.sda.value)
    bus.scl = 0
    bus.sda = 0
    bus.scl = 1
    bus.sda = 1
    return seen


def test_bit_banging_with_no_delays_reaches_the_chip():
    chip = Echo()
    assert bang(I2CBus(chip), "010000001" + "101001011") == "010000000" + "101001010"
    assert chip.held == [0xA5]


@pytest.mark.parametrize(("width", "held"), [(49e-9, [0xA5]), (51e-9, [])])
def test_a_spike_under_50_ns_is_ignored(width, held):
    chip = Echo()
    bang(I2CBus(chip), "010000001" + "101001011", spike=width)
    assert chip.held == held


@pytest.mark.parametrize(
    ("frequency", "mode"), [(100e3, "standard"), (400e3, "fast"), (1e6, "fast-plus")]
)
def test_the_controllers_timing_is_legal(frequency, mode):
    bus = I2CBus(Echo(), frequency=frequency)
    bus.write_read(0x20, b"\x55\xaa", 2)
    bus.write(0x20, b"\x00")
    result = busemu.check(bus.trace())
    assert (result.mode, result.findings, len(result.timing)) == (mode, [], 9)
    assert result.timing[0].typical == pytest.approx(frequency)


def test_a_square_clock_at_400_khz_is_played_and_is_illegal():
    bus = I2CBus(Echo(), timing=Timing(1250e-9, 1250e-9, 1e-6, 1e-6, 1e-6, 2e-6))
    bus.write(0x20, b"\x55")
    assert [finding.parameter for finding in busemu.check(bus.trace()).errors] == ["tLOW"]


@given(st.lists(strategies.transactions("lm3549", hostile=True), max_size=4), st.booleans())
def test_whole_bytes_at_once_make_the_same_edges_as_single_bits(lines, fast):
    def edges(busy):
        bus = I2CBus(LM3549(), frequency=1e6 if fast else 1e5)
        if busy:  # with an event in the queue, each bit is clocked by itself
            bus.board.after(10**15, lambda: None)
        try:
            heard = bus.play("\n".join(lines))
        except OSError as error:
            heard = error.errno
        return heard, bus.board.wires, dict(bus.chips[0].registers)

    assert edges(busy=False) == edges(busy=True)
