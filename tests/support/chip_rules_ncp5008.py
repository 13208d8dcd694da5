"""The NCP5008's and NCP5009's rules as their datasheet gives them, apart from the model."""


class NCP5008Rules:
    def __init__(self, r_ref, i_photo):
        self.i_ref = 1.24 / r_ref
        self.i_photo = i_photo
        self.pins = {"CS": 1, "CLOCK": 0, "LOCAL": 1}
        self.shift = None  # during a frame: the preset bit, then B1 to B7
        self.latched = 0

    def drive(self, pin, level):
        edge = level - self.pins[pin]
        self.pins[pin] = level
        if not self.pins["LOCAL"]:
            self.shift = None  # assumed: a frame that touches local mode is void
        elif pin == "CS" and edge < 0:
            self.shift = [1, 0, 0, 0, 0, 0, 0, 0]
        elif pin == "CS" and edge > 0 and self.shift:
            self.latched = self.shift.index(1) if 1 in self.shift else 0
            self.shift = None
        elif pin == "CLOCK" and edge > 0 and self.shift:
            self.shift = [0, *self.shift[:7]]

    def peak(self):
        if not self.pins["LOCAL"]:
            return 0 if self.pins["CS"] else self.i_ref * 746
        if not self.latched:
            return 0
        return max(0, self.i_ref - self.i_photo) * 746 * (self.latched + 0.5)
