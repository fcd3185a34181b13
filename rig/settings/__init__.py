"""rig.toml: what the bench is made of and how it is used."""

from rig.settings.base import Angle, Damping, Fraction, Inertia, Model, SettingsTable, Time, Torque, Volts
from rig.settings.file import SETTINGS_FILE, Settings, SettingsFile, load_settings, settings_from_text, settings_text
from rig.settings.sim import SimTable, TubTable, instrument_name
from rig.settings.tables import (
    Bounds,
    CalibrationTable,
    CaptureTable,
    DampingBounds,
    InertiaBounds,
    LimitsTable,
    ReleaseTable,
    ScopeTable,
    SerialTable,
    TransducerTable,
    WeightTable,
)

Limits, Table = LimitsTable, SettingsTable  # their released names

__all__ = [
    "SETTINGS_FILE",
    "Angle",
    "Bounds",
    "CalibrationTable",
    "CaptureTable",
    "Damping",
    "DampingBounds",
    "Fraction",
    "Inertia",
    "InertiaBounds",
    "Limits",
    "LimitsTable",
    "Model",
    "ReleaseTable",
    "ScopeTable",
    "SerialTable",
    "Settings",
    "SettingsFile",
    "SettingsTable",
    "SimTable",
    "Table",
    "Time",
    "Torque",
    "TransducerTable",
    "TubTable",
    "Volts",
    "WeightTable",
    "instrument_name",
    "load_settings",
    "settings_from_text",
    "settings_text",
]
