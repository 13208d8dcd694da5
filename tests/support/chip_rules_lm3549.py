"""The LM3549's rules as its datasheet gives them, sharing nothing with the model.

Soft start, the PWM input and programming the EEPROM are left to the example tests.
"""

BANK_SEL, FADER, CTRL, ILIMIT, F_MASK, FAULT, USR1, USR2 = 0, 0x13, 0x14, 0x15, 0x16, 0x17, 25, 26

# address: (default, the bits that can be written)
REGISTERS = {
    BANK_SEL: (0x00, 0x03),
    **{1 + 2 * n: ((0x81, 0xE7, 0x4D)[n // 3], 0xFF) for n in range(9)},
    **{2 + 2 * n: ((0x01, 0x00, 0x00)[n // 3], 0x03) for n in range(9)},
    FADER: (0xFF, 0xFF),
    CTRL: (0x00, 0x3F),
    ILIMIT: (0x11, 0x33),
    F_MASK: (0x00, 0x1F),
    USR1: (0x00, 0xFF),
    USR2: (0x00, 0xFF),
}
# Each flag's bits in FAULT, and its bit in F_MASK.
SHORT, OPEN, UVLO, TSD, OCP = (0x60, 0x10), (0x18, 0x08), (4, 4), (2, 2), (1, 1)


def amperes(code):
    return min(100 + code * 650 / 1024, 550 + 0.479 * (code - 710)) / 1000


class LM3549Rules:
    def __init__(self):
        self.enables = dict.fromkeys("RGB", 0)
        self.leds = dict.fromkeys("RGB", "ok")
        self.en, self.celsius, self.volts = 1, 25, 3.6
        self.hot = self.starved = False
        self.active, self.current = None, 0.0
        self.load_eeprom()
        self.fault, self.fault_pin = 0, 1

    def load_eeprom(self):
        self.registers = {address: default for address, (default, _) in REGISTERS.items()}

    def write(self, address, value):
        if address in REGISTERS:
            self.registers[address] = value & REGISTERS[address][1]

    def read(self, address):
        if address != FAULT:
            return self.registers.get(address, 0)
        value, self.fault, self.fault_pin = self.fault, 0, 1
        return value

    def flag(self, kind, value=1):
        bits, mask = kind
        self.fault = self.fault & ~bits | value * (bits & -bits)
        if not self.registers[F_MASK] & mask:
            self.fault_pin = 0

    def drive_en(self, level):
        if level != self.en:
            self.load_eeprom()
            self.fault, self.fault_pin = 0, 1
            self.hot = self.starved = False
        self.en = level
        self.surround(self.celsius, self.volts)

    def drive_colour(self, colour, level):
        self.enables[colour] = level
        if colour == self.active and not level:
            self.active = None
            if self.leds[colour] != "ok":
                self.flag(OPEN if self.leds[colour] == "open" else SHORT, "RGB".index(colour) + 1)
        self.choose()

    def surround(self, celsius, volts):
        self.celsius, self.volts = celsius, volts
        if self.en:
            was, self.hot = self.hot, celsius >= 150 or (self.hot and celsius > 140)
            if self.hot and not was:
                self.flag(TSD)
            was, self.starved = self.starved, volts < 2.5
            if self.starved and not was:
                self.flag(UVLO)
            if was and not self.starved:
                self.load_eeprom()
        self.choose()

    def choose(self):
        if not self.en or self.hot or self.starved:
            self.active = None
        elif self.active is None and any(self.enables.values()):
            self.active = next(colour for colour in "RGB" if self.enables[colour])
            low = 1 + 6 * min(self.registers[BANK_SEL], 2) + 2 * "RGB".index(self.active)
            code = self.registers[low] + 256 * self.registers[low + 1]
            faded = self.registers[CTRL] & 2
            self.current = amperes(code * self.registers[FADER] / 255 if faded else code)

    def currents(self):
        return {
            colour: self.current if colour == self.active and self.leds[colour] != "open" else 0
            for colour in "RGB"
        }
