"""Instrument drivers. They give volts and seconds."""
