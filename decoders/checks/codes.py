"""Each finding code's usual cause. docs/findings.md says what each one means."""

CAUSES = {
    # The wire.
    "loose-bits": "a controller reset or gave up mid-byte, or noise looked like a clock or a STOP",
    "spike": "crosstalk, ringing or slow edges; check the pull-ups and the probe's ground",
    "empty": "a glitch on SDA, power coming or going, or a controller resetting the bus",
    "stray-clocks": "a bus clear, or a START that was too brief for the sample rate",
    "stuck-line": "a chip left mid-byte by a reset, a missing pull-up, a short, or power off",
    "long-stretch": "a chip holding SCL while it measures, or a controller that was interrupted",
    "assumed-start": "the analyzer triggered on the START",
    "unfinished": "the capture begins or ends inside a transaction",
    # The protocol.
    "no-ack": "the chip is absent, unpowered, busy or at another address",
    "last-read-acked": "the driver does not NACK the last byte of a read",
    "data-after-nack": "the driver does not check acknowledges",
    "reserved-address": "an address shifted the wrong way, or a half-sent 10-bit address",
    "pec": "a corrupted byte, or a device that does not use PEC",
    "timing": "the controller's clock set-up, or pull-ups too weak for the bus",
    "timing-undecidable": "the sample rate is too low to tell",
    # The chips.
    "mismatch": "another chip or option than --device names, a reset, or a corrupted byte",
    "never-addressed": "the chip is strapped to another address than --device says",
    "short-write": "the driver sends fewer bytes than the chip needs, or the write was cut short",
    "extra-byte": "the driver sends a register number first, which this chip does not have",
    "test-mode": "a wrong bit mask, or bytes in the wrong order",
    "unknown-register": "a wrong register number, or another chip at this address",
    "read-only": "a block write that runs over a status register, or a wrong register number",
    "auto-increment": "a block transfer to a chip that takes one register at a time",
    "held-in-reset": "the reset pin is released too late",
    "eeprom": "the programming sequence, supply or mode is not what the chip needs",
    "page-wrap": "the driver does not split writes at page boundaries",
    "write-protected": "WP is tied or left high",
    "too-many-pulses": "a count that is off by one, or ringing on CLOCK",
    "short-select": "a glitch on CS, or bit-banging with no delay",
    "fast-clock": "ringing on CLOCK, or bit-banging with no delay",
    "not-ready": "the first frame comes too soon after power",
}
