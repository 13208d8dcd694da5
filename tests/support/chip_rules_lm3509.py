"""The LM3509's rules as its datasheet gives them, sharing nothing with the model."""

GP, BMAIN, BSUB, GPIO = 0x10, 0xA0, 0xB0, 0x80
POWER_ON = {GP: 0xC0, BMAIN: 0xE0, BSUB: 0xE0, GPIO: 0xF8}
STEP_TIME = {0x00: 51_000, 0x10: 13_000_000, 0x08: 26_000_000, 0x18: 52_000_000}  # in ns
PERCENT = [
    0.000, 0.125, 0.625, 1.000, 1.125, 1.313, 1.688, 2.063,
    2.438, 2.813, 3.125, 3.750, 4.375, 5.250, 6.250, 7.500,
    8.750, 10.00, 12.50, 15.00, 16.875, 18.75, 22.50, 26.25,
    31.25, 37.50, 43.75, 52.50, 61.25, 70.00, 87.50, 100.0,
]  # fmt: skip


class Sink:
    """One current sink, which walks a code at a time to `goal`, and only then looks at `wanted`."""

    def __init__(self):
        self.code = self.goal = self.wanted = 0
        self.stepped_at = 0

    def step(self, time):
        if self.code == self.goal:
            self.goal = self.wanted
        self.code += (self.goal > self.code) - (self.goal < self.code)
        self.stepped_at = time

    def run(self, since, until, step_time):
        while not self.code == self.goal == self.wanted:
            due = max(since, self.stepped_at + step_time)
            if due > until:
                return
            self.step(due)

    def ask(self, time, enabled, code):
        idle = self.code == self.goal == self.wanted
        self.wanted = code if enabled else 0
        if not enabled:
            self.goal = 0
        if idle:
            self.step(time)


class LM3509Rules:
    def __init__(self, r_set):
        self.full_scale = 192 * 1.244 / r_set
        self.now = 0
        self.pin = 1
        self.reset()

    def reset(self):
        self.registers = dict(POWER_ON)
        self.main, self.sub = Sink(), Sink()

    def run(self, until):
        for sink in self.main, self.sub:
            sink.run(self.now, until, STEP_TIME[self.registers[GP] & 0x18])
        self.now = until

    def drive_pin(self, level):
        self.pin = level
        if not self.pin and not self.registers[GPIO] & 1:
            self.reset()

    def write(self, register, value):
        if register in POWER_ON and (self.pin or self.registers[GPIO] & 1):
            self.registers[register] = value | POWER_ON[register]
        self.drive_pin(self.pin)
        enm, ens, uni, oled = (self.registers[GP] >> bit & 1 for bit in (0, 1, 2, 5))
        bmain, bsub = self.registers[BMAIN] & 31, self.registers[BSUB] & 31
        self.main.ask(self.now, enm, bmain)
        self.sub.ask(self.now, enm if uni else ens, bmain if uni else bsub)
        if oled:
            self.sub = Sink()

    def read(self, register):
        value = self.registers.get(register, 0)
        if register == GPIO and value & 3 == 1:
            return value & ~4 | self.pin << 2
        return value

    def currents(self):
        return {
            "MAIN": self.full_scale * PERCENT[self.main.code] / 100,
            "SUB": self.full_scale * PERCENT[self.sub.code] / 100,
        }
