"""Twinfeed: places racks so that a hall fills as far as it can and survives the loss of any one power device."""

__version__ = "1.2.0"
