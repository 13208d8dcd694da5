"""Stand-ins for the bus and pin objects of Linux, CircuitPython and MicroPython."""

from .circuitpython import BusioI2C, DigitalInOut
from .clock import virtual_time
from .micropython import MachineI2C, MachinePin
from .modules import virtual_modules
from .pins import chip_pin
from .smbus import SMBus, i2c_msg

__all__ = [
    "BusioI2C",
    "DigitalInOut",
    "MachineI2C",
    "MachinePin",
    "SMBus",
    "chip_pin",
    "i2c_msg",
    "virtual_modules",
    "virtual_time",
]
