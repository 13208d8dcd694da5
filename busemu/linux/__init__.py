"""Linux's view of an emulated bus: transfers, SMBus, and the /dev/i2c-N interface."""
