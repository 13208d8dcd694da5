"""The flags that several commands share."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from ..decoders.decoding import Decoding, Settings
from ..devices.units import parse_quantity, si
from ..traces import load
from ..traces.atomic import refuse_overwrite, whole_file

if TYPE_CHECKING:
    from ..devices.chip import Chip

_F = TypeVar("_F", bound=Callable[..., Any])
_SUFFIXES = {".html": "html", ".json": "json", ".jsonl": "json", ".csv": "csv", ".xml": "junit"}


class Quantity(click.types.FloatParamType):
    """A number with an SI prefix and, if the user likes, its unit."""

    def __init__(
        self, unit: str, name: str, least: float = -math.inf, most: float = math.inf
    ) -> None:
        self.unit, self.name, self.least, self.most = unit, name, least, most

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        try:
            number = parse_quantity(str(value), self.unit)
        except ValueError as error:
            self.fail(str(error), param, ctx)
        if not self.least <= number <= self.most:
            side, bound = ("under", self.least) if number < self.least else ("over", self.most)
            self.fail(f"{value} is {side} {si(bound, self.unit)}", param, ctx)
        return number


def together(*options: Callable[[_F], _F]) -> Callable[[_F], _F]:
    def apply(command: _F) -> _F:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


device = click.option(
    "-d",
    "--device",
    "devices",
    multiple=True,
    metavar="NAME[@ADDRESS][,option=value...]",
    help="A chip on the bus; repeatable. `busemu devices` lists them.",
)
output = click.option("-o", "--output", metavar="FILE", help="Write the results here.")
samplerate = click.option(
    "--samplerate",
    type=Quantity("Hz", "RATE", 1e-3),
    help="Such as 4MHz, for a capture that states none or a wrong one.",
)
threshold = click.option(
    "--threshold",
    type=Quantity("V", "VOLTS"),
    help="For analog channels, in place of the one found from their levels.",
)
capture = together(
    device,
    click.option("--scl", metavar="CHANNEL", help="Found by name or traffic if left out."),
    click.option("--sda", metavar="CHANNEL", help="Likewise."),
    click.option(
        "--pin",
        "pins",
        multiple=True,
        metavar="PIN=CHANNEL",
        help="A channel that shows a chip's pin, such as CAMHL=D3; repeatable.",
    ),
    samplerate,
    threshold,
    click.option(
        "--glitch",
        type=Quantity("s", "TIME", 0, 0.1),
        help="Drop pulses under this width, such as 200ns, or none with 0. By default it adapts.",
    ),
    click.option("--pec", is_flag=True, help="Check SMBus packet error codes."),
)


@dataclass
class Devices:
    """The chips of the `--device` flags, and the files that their `save=` options name."""

    chips: list["Chip"] = field(default_factory=list)
    images: list[tuple["Chip", str]] = field(default_factory=list)

    @classmethod
    def build(
        cls, texts: Iterable[str], inputs: Sequence[str] = (), outputs: Sequence[str | None] = ()
    ) -> "Devices":
        """No `save=` may replace one of the `inputs`, and no output a file that a chip reads."""
        built = cls()
        for text in texts:
            from ..devices.catalog import Spec
            from ..devices.chip import DeviceError

            spec = Spec.parse(text)
            path = spec.options.pop("save", None)
            built.chips.append(chip := spec.build())
            for output in filter(None, outputs):
                refuse_overwrite(output, [spec.source, spec.options.get("load")])
            if path is not None:
                if chip.image() is None:
                    raise DeviceError(f"{chip.name} has no memory or screen to save. Remove save=")
                if not path or not Path(path).parent.is_dir():
                    raise DeviceError(f"cannot write {path!r}: there is no such folder")
                refuse_overwrite(path, [*inputs, spec.source])
                built.images.append((chip, path))
        return built

    def save_images(self) -> Iterable[str]:
        """Write the files, and say what they hold."""
        for chip, path in self.images:
            image = chip.image() or b""
            with whole_file(path) as file:
                file.write(image)
            known = getattr(chip, "revealed", len(image))
            rest = f": {known} of {len(image)} bytes were seen, and the rest are FF"
            yield f"saved {chip.label} as {path}{rest if known < len(image) else ''}"


def chosen_format(name: str | None, output: str | None, offered: Collection[str]) -> str:
    implied = _SUFFIXES.get(Path(output or "").suffix.lower(), "")
    return name or (implied if implied in offered else "text")


def open_capture(
    path: str, chips: list["Chip"], flags: dict[str, Any], settings: Settings
) -> Decoding:
    """`flags` are those of the `capture` decorator, less the devices."""
    pins = {}
    for text in flags["pins"]:
        pin, _, channel = (part.strip() for part in text.partition("="))
        if not (pin and channel):
            raise click.BadParameter(f"write {text!r} like CAMHL=D3", param_hint="--pin")
        pins[pin] = channel
    trace = load(path, samplerate=flags["samplerate"], threshold=flags["threshold"])
    given = {name: flags[name] for name in ("scl", "sda", "glitch", "pec")}
    return Decoding(trace, chips, replace(settings, pins=pins, **given))
