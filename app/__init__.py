"""Twinfeed: places racks on pairs of power devices so that a hall survives the loss of any one device."""

__version__ = "1.0.0"
