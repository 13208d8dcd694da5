import errno
import inspect

import pytest
from waves import wires

from busemu import I2CBus
from busemu.adapters import SMBus, i2c_msg
from busemu.devices import I2CChip
from busemu.faults import ArbitrationLoss, ControllerReset, Nack, Timeout


class Reciter(I2CChip):
    """Takes anything, and sends what it was given to say."""

    name = "reciter"

    def __init__(self, says=b"", address=0x5A, **options):
        super().__init__(address, **options)
        self.says = list(says)

    def to_send(self):
        return self.says[0] if self.says else 0xFF

    def on_sent(self, value):
        del self.says[:1]


def wire(bus):
    return " / ".join(wires(bus.decoded())).replace(" A", "")


# The shapes are those of the SMBus specification, with the acknowledges left out.
@pytest.mark.parametrize(
    ("method", "arguments", "result", "traffic"),
    [
        ("write_quick", (), None, "S 5AW P"),
        ("read_byte", (), 2, "S 5AR 02 N P"),
        ("write_byte", (7,), None, "S 5AW 07 P"),
        ("read_byte_data", (7,), 2, "S 5AW 07 Sr 5AR 02 N P"),
        ("write_byte_data", (0x107, 0x1FF), None, "S 5AW 07 FF P"),
        ("read_word_data", (7,), 0x1102, "S 5AW 07 Sr 5AR 02 11 N P"),
        ("write_word_data", (7, 0x1234), None, "S 5AW 07 34 12 P"),
        ("process_call", (7, 0x1234), 0x1102, "S 5AW 07 34 12 Sr 5AR 02 11 N P"),
        ("read_block_data", (7,), [0x11, 0x22], "S 5AW 07 Sr 5AR 02 11 22 N P"),
        ("write_block_data", (7, [8, 9]), None, "S 5AW 07 02 08 09 P"),
        ("block_process_call", (7, [8]), [0x11, 0x22], "S 5AW 07 01 08 Sr 5AR 02 11 22 N P"),
        ("read_i2c_block_data", (7, 3), [2, 0x11, 0x22], "S 5AW 07 Sr 5AR 02 11 22 N P"),
        ("write_i2c_block_data", (7, [8, 9]), None, "S 5AW 07 08 09 P"),
    ],
)
def test_each_protocol(method, arguments, result, traffic):
    bus = I2CBus(Reciter(b"\x02\x11\x22"))
    assert getattr(SMBus(bus), method)(0x5A, *arguments) == result
    assert wire(bus) == traffic


def test_it_has_the_methods_and_parameter_names_of_smbus2():
    smbus2 = pytest.importorskip("smbus2")
    for name, method in inspect.getmembers(smbus2.SMBus, inspect.isfunction):
        if not name.startswith("_"):
            theirs, ours = (inspect.signature(each) for each in (method, getattr(SMBus, name)))
            assert list(ours.parameters) == list(theirs.parameters), name


def test_pec_by_the_examples_in_the_mlx90614_datasheet():
    bus = I2CBus(Reciter(b"\xd2\x3a\x30\xd2\x3a\x31"))
    smbus = SMBus(bus)
    smbus.pec = 1
    smbus.write_word_data(0x5A, 0x22, 0xC807)
    assert wire(bus) == "S 5AW 22 07 C8 48 P"
    assert smbus.read_word_data(0x5A, 0x07) == 0x3AD2
    with pytest.raises(OSError, match=rf"\[Errno {errno.EBADMSG}\]"):
        smbus.read_word_data(0x5A, 0x07)


@pytest.mark.parametrize("length", [0, 33])
def test_a_block_of_an_illegal_length_is_refused_at_once(length):
    bus = I2CBus(Reciter([length]))
    with pytest.raises(OSError, match=rf"\[Errno {errno.EPROTO}\]"):
        SMBus(bus).read_block_data(0x5A, 7)
    assert wire(bus) == f"S 5AW 07 Sr 5AR {length:02X} N P"


@pytest.mark.parametrize(
    ("fault", "usual", "on_a_pi"),
    [
        (Nack(0), errno.ENXIO, 121),
        (Nack(1), errno.EIO, 121),
        (Timeout(1), errno.ETIMEDOUT, errno.ETIMEDOUT),
        (ArbitrationLoss(0), errno.EAGAIN, errno.EAGAIN),
    ],
    ids=repr,
)
def test_errno(fault, usual, on_a_pi):
    for raspberry_pi, code in ((False, usual), (True, on_a_pi)):
        with pytest.raises(OSError, match=rf"\[Errno {code}\]"):
            SMBus(I2CBus(Reciter(), faults=[fault]), raspberry_pi=raspberry_pi).write_byte(0x5A, 1)


@pytest.mark.parametrize(("recover", "last"), [(False, errno.EBUSY), (True, None)])
def test_a_stuck_bus_stays_stuck_unless_the_adapter_recovers(recover, last):
    smbus, outcomes = SMBus(I2CBus(Reciter(), faults=[ControllerReset(0)]), recover=recover), []
    for _ in range(3):
        try:
            outcomes.append(smbus.write_quick(0x5A))
        except OSError as error:
            outcomes.append(error.errno)
    assert outcomes == [errno.EIO, errno.EBUSY, last]


def flagged(message, flags):
    message.flags |= flags
    return message


@pytest.mark.parametrize(
    ("messages", "traffic"),
    [
        (lambda: [i2c_msg.write(0x5A, "\x01"), i2c_msg.read(0x5A, 1)], "S 5AW 01 Sr 5AR 02 N P"),
        (lambda: [flagged(i2c_msg.write(0x13A, [1]), 0x10)], "S 13AW 01 P"),
        (lambda: [flagged(i2c_msg.write(0x11, [1]), 0x1000)], "S 11W N 01 N P"),
        (lambda: [flagged(i2c_msg.write(0x11, [1]), 0x3000)], "S 11R N 01 N P"),
        (
            lambda: [i2c_msg.write(0x5A, [1]), flagged(i2c_msg.write(0, [2]), 0x4000)],
            "S 5AW 01 02 P",
        ),
        (
            lambda: [flagged(i2c_msg.write(0x5A, [1]), 0x8000), i2c_msg.write(0x5A, [])],
            "S 5AW 01 P / S 5AW P",
        ),
        (lambda: [flagged(i2c_msg.write(0x5A, [1] * 33), 0x401)], "S 5AR 02 11 22 N P"),
    ],
)
def test_the_flags_of_combined_messages(messages, traffic):
    bus = I2CBus(Reciter(b"\x02\x11\x22"), Reciter(address=0x13A, ten_bit=True))
    SMBus(bus).i2c_rdwr(*messages())
    assert wire(bus) == traffic


def test_smbus2s_own_messages_are_filled():
    read = pytest.importorskip("smbus2").i2c_msg.read(0x5A, 2)
    SMBus(I2CBus(Reciter(b"\x00\x11"))).i2c_rdwr(read)
    assert list(read) == [0, 0x11]


@pytest.mark.parametrize(
    "call",
    [
        lambda smbus: smbus.i2c_rdwr(*[i2c_msg.write(0x5A, [])] * 43),
        lambda smbus: smbus.i2c_rdwr(i2c_msg.read(0x5A, 8193)),
        lambda smbus: smbus.i2c_rdwr(flagged(i2c_msg.write(0x5A, [1] * 32), 0x401)),
        lambda smbus: smbus.i2c_rdwr(),
        lambda smbus: smbus.write_quick(0xB4),
    ],
)
def test_what_linux_refuses_never_reaches_the_wire(call):
    bus = I2CBus(Reciter())
    with pytest.raises(OSError, match=rf"\[Errno {errno.EINVAL}\]"):
        call(SMBus(bus))
    assert bus.now == 0


def test_a_long_block_and_a_closed_bus_are_refused():
    with SMBus(I2CBus(Reciter())) as smbus, pytest.raises(ValueError, match="32"):
        smbus.write_i2c_block_data(0x5A, 0, [0] * 33)
    with pytest.raises(OSError, match=rf"\[Errno {errno.EBADF}\]"):
        smbus.read_byte(0x5A)
