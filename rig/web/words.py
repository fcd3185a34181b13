"""The procedures word their remedies for a terminal. On the page, a command is a view and a flag is a field."""

import re

from rig.spelling import with_flags

_VIEWS = {"init": "Set up", "doctor": "Set up", "calibrate": "Calibrate", "capture": "Capture"}
_PHRASES = {
    ", or `tubrig init --sim` to simulate": "",
    **{f"Run `tubrig {command}`": f"Go to {view}" for command, view in _VIEWS.items()},
    "`tubrig plan`": "The plan under Capture",
    "`tubrig runs --amend`": "Amend, under Sessions",
    "tubrig capture SESSION": "under Capture,",
}
_LABELS = {
    "angle_unit": "Unit of the angle",
    "arc": "Arc of the swing",
    "breakdown_speed": "Motor's breakdown speed",
    "calibration": "Calibration",
    "clutch_tolerance": "Tolerance of the clutch",
    "distance_unit": "Unit of the distance",
    "duration": "Lengths of the records",
    "flywheel": "Flywheel's inertia",
    "inertia": "Inertia",
    "load": "What is in the tub",
    "max_clutch": "Largest clutch constant",
    "max_torque": "Largest torque",
    "motor_rating": "Motor's rated power",
    "motor_torque": "Motor's torque line at rest",
    "no_load_speed": "Motor's speed with no load",
    "period": "Period",
    "pulse_column": "The column holds",
    "pulses_per_turn": "Pulses in a turn",
    "radius": "Radius",
    "ratio": "Ratio N",
    "sensitivity": "Volts per angle",
    "signal": "Column of the signal",
    "speed_unit": "Unit of the speed",
    "spring": "Spring rate",
    "spring_tolerance": "Tolerance of the spring",
    "start": "Start angles",
    "time": "Column of the time",
    "time_unit": "Unit of the time",
    "torque": "Torque",
    "weight": "Weight",
}
# A whole command in backquotes can still be typed, so its flags are left as they are.
_TERMINAL = re.compile(r"`[^`]*`|(?<![\w-])--([a-z][a-z-]*)")


def label_of(option: str) -> str:
    return _LABELS.get(option, option.replace("_", " ").capitalize())


def sentence(message: str) -> str:
    def field(found: re.Match[str]) -> str:
        label = _LABELS.get((found[1] or "").replace("-", "_"))
        return f"“{label}”" if label else found[0]

    message = with_flags(message)
    for phrase, instead in _PHRASES.items():
        message = message.replace(phrase, instead)
    message = _TERMINAL.sub(field, message)
    is_a_word = re.match(r"[a-z]+[ ,]", message)  # and no name of a file, key or run
    return message[0].upper() + message[1:] if is_a_word else message
