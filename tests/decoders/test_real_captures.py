import re
import subprocess

import pytest
from outside import busemu as command
from outside import reference, references, tool
from waves import codes, wires

import busemu


def whole(lines):
    """Noise at power-up and a last cut-off line are no part of the comparison."""
    return [line for line in lines if line.endswith(" P") and re.search(r"[0-9A-F][WR] ", line)]


@pytest.mark.parametrize("path", references("hard/*.vcd"))
def test_a_hard_waveform(path):
    assert wires(busemu.decode(path)) == path.with_suffix(".wire").read_text().splitlines()


@pytest.mark.parametrize("path", references("captures/**/*.sr"))
def test_a_real_capture_with_no_flags(path):
    expected = whole(path.with_suffix(".wire").read_text().splitlines())
    assert expected
    assert whole(wires(busemu.decode(path))) == expected


@pytest.mark.parametrize("path", references("captures/**/*.sr") + references("hard/*.vcd"))
def test_the_channels_are_found_without_their_names(path):
    trace = busemu.traces.load(path)
    trace.channels, trace.aliases = tuple(f"D{n}" for n in range(len(trace.channels))), {}
    expected = whole(path.with_suffix(".wire").read_text().splitlines())
    assert whole(wires(busemu.decode(trace))) == expected


def test_the_ds1307_shows_its_date_in_the_transaction_that_the_trigger_cut():
    decoded = busemu.decode(reference("captures/**/rtc_ds1307_200khz.sr"), ["ds1307"])
    assert "assumed-start" in codes(decoded[0])
    for transaction in decoded[:2]:
        assert any("2013-03-10 23:35:30" in access.text for access in transaction.accesses)


@pytest.mark.parametrize(
    "name", ["gigabyte_6vle_vxl_i2c", "ad5258_write_eeprom_63_readback_nack", "pca9571_sequence"]
)
def test_the_sigrok_format_is_what_sigrok_prints(name):
    path = reference(f"captures/**/{name}.sr")
    pins = "scl=0:sda=3" if name.startswith("gigabyte") else "scl=SCL:sda=SDA"
    theirs = [tool("sigrok-cli"), "-i", path, "-P", f"i2c:{pins}", "-A", "i2c=addr-data"]
    assert command("decode", path, "-f", "sigrok").stdout == subprocess.check_output(
        theirs, text=True
    )


MODELLED = {
    "microchip_24aa025uid/*": ["24c02,page=16"],
    "atmel_at24c128/*": ["24c128"],
    "atmel_at24c16c/*": ["24c16"],
    "microchip_24aa16/*": ["24c16"],
    "microchip_24lc02b/*": ["24c02"],
    "microchip_24lc64/*": ["24c64@0x51"],
    "onsemi_cat24c256/*": ["24c256@0x51"],
    "edid/*": ["24c02"],
    "microchip_mcp23017/*": ["mcp23017"],
    "rding_temper/*": ["lm75@0x4F", "24c02"],
    "rtc_dallas_ds1307/*": ["ds1307"],
    "rtc_dallas_ds3231/*": ["ds3231", "24c32"],
    "ssd1306/*": ["ssd1306"],
}


@pytest.mark.parametrize(
    ("path", "devices"),
    [
        pytest.param(*each.values, devices, id=each.id, marks=each.marks)
        for folder, devices in MODELLED.items()
        for each in references(f"captures/**/{folder}.sr")
    ],
)
def test_real_silicon_agrees_with_its_model(path, devices):
    checked = busemu.check(path, devices)
    assert [each.message for each in checked.findings if each.code == "mismatch"] == []
    assert checked.coverage.acknowledges > 0


@pytest.mark.parametrize("path", references("captures/**/24aa025uid_*pagewrite*.sr"))
def test_the_wrong_page_size_is_a_mismatch(path):
    assert "mismatch" in codes(busemu.check(path, ["24c02,page=8"]))
    assert busemu.check(path, ["24c02,page=16"]).coverage.predicted_bytes >= 16


def test_busy_polling_is_no_fault_and_takes_one_line():
    path = reference("captures/**/glasgow-firmware-flash_snippet.sr")
    assert not [
        f for f in busemu.check(path).findings if f.code == "no-ack" and f.severity != "note"
    ]
    assert re.search(r"poll +no ACK for \d\d+ tries", str(busemu.decode(path)))
