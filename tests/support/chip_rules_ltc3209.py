"""The LTC3209's rules as its datasheet gives them, sharing nothing with the model."""

WRITE_ADDRESS = 0b0011011_0


class LTC3209Rules:
    def __init__(self, variant, r_ref):
        self.variant = variant
        self.reference = 1.23 / r_ref
        self.latched = (0, 0, 0)
        self.holding = None  # what has come since the chip last acknowledged its address
        self.expects = None  # "address", "data", or None while it ignores the bus
        self.camhl = 0
        self.hot = False

    def start(self):
        self.expects = "address"

    def byte(self, value):
        """Take a whole byte, and say whether it is acknowledged."""
        if self.expects == "address" and value == WRITE_ADDRESS:
            self.holding, self.expects = [], "data"
        elif self.expects == "data" and len(self.holding) < 3:
            self.holding.append(value)
        else:
            self.expects = None
        return self.expects is not None

    def stop(self):
        if self.holding is not None and len(self.holding) == 3:
            self.latched = tuple(self.holding)
        self.holding = self.expects = None

    def heat(self, celsius):
        self.hot = celsius >= 150 or (self.hot and celsius > 135)

    def lose_dvcc(self):
        self.latched = (0, 0, 0)
        self.holding = self.expects = None

    def currents(self):
        a, b, c = (0, 0, 0) if self.hot else self.latched
        camera = b >> 4 if c & 0x08 or self.camhl else b & 0x0F
        mains, cameras, gain = {1: (6, ["CAM"], 7900), 2: (5, ["CAM1", "CAM2"], 3950)}[self.variant]
        return {
            **{f"MAIN{n + 1}": self.reference * 550 * a / 255 for n in range(mains)},
            **dict.fromkeys(cameras, self.reference * gain * camera / 15),
            "AUX": self.reference * 272 * (c & 3) / 3,
        }

    def pump(self):
        """The pump's mode while no LED is in dropout."""
        c = self.latched[2]
        return 1.0 if self.hot else 2.0 if c & 0x80 else 1.5 if c & 0x40 else 1.0
