"""The keys of rig.toml that the form offers, in a technician's words, and how what is typed is saved."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rig.files import write_text
from rig.settings import SETTINGS_FILE, settings_from_text
from rig.settings.edit import edited, written_values
from rig.settings.file import settings_text
from rig.web import folder
from rig.web.results import listed


@dataclass(frozen=True)
class FormField:
    key: str
    label: str
    help: str = ""
    choices: Mapping[Any, str] = field(default_factory=dict)  # the first is the default


_CHANNELS = {number: f"Channel {number}" for number in (1, 2, 3, 4)}
_SWITCH_CHANNELS = {2: ""} | _CHANNELS | {"ext": "The external trigger"}
_RELEASES = {"lcus": "LCUS relay board", "numato": "Numato relay board", "hand": "By hand"}

GROUPS = {
    "The weight": (
        FormField("weight.weight", "Usual weight", "With its unit: 20 lbf, or 9 kg"),
        FormField("weight.radius", "Pulley radius", "From the axis to the middle of the wire"),
        FormField("capture.duration", "Length of its record", "It must end before the weight lands"),
        FormField("capture.weights", "Weights to drop", "Three reveal friction and drag. If empty, the usual one"),
        FormField("capture.drops", "Drops of each weight"),
        FormField("capture.operator", "Your name", "Stored with each run"),
    ),
    "The instruments": (
        FormField("scope.address", "Scope address", "Such as TCPIP::<host>::5555::SOCKET"),
        FormField("scope.channel", "The transducer is on", choices=_CHANNELS),
        FormField("scope.switch_channel", "The release switch is on", choices=_SWITCH_CHANNELS),
        FormField("serial.port", "Transducer's port", "Such as COM4"),
        FormField("serial.encoder", "Transducer", choices={False: "Potentiometer", True: "Encoder"}),
        FormField("serial.counts_per_turn", "Counts in a turn", "Of an encoder; saves calibrating"),
        FormField("release.kind", "The weight is released", choices=_RELEASES),
        FormField("release.port", "Relay's port", "Such as COM3"),
    ),
    "More settings": (
        FormField("weight.weight_uncertainty", "Uncertainty of the weight", "Such as 0.1%"),
        FormField("weight.radius_uncertainty", "Uncertainty of the radius", "Such as 0.005 in"),
        FormField("transducer.name", "Transducer's name", "A new name asks for a new calibration"),
        FormField("transducer.low", "Its lowest output"),
        FormField("transducer.high", "Its highest output"),
        FormField("scope.probe", "Probe factor", "10 for 10x probes"),
        FormField("scope.switch_level", "Switch level", "Between its low and its high voltage"),
        FormField("scope.switch_edge", "On release, the switch", choices={"rising": "Rises", "falling": "Falls"}),
        FormField("scope.library", "VISA library", choices={"@py": "Built in", "@ivi": "The maker's"}),
        FormField("serial.baud", "Baud rate"),
        FormField("serial.tick", "Unit of its time", "Such as 1 us"),
        FormField("release.channel", "Relay channel", "Counted from 1"),
        FormField("release.pulse", "Relay pulse"),
        FormField("release.countdown", "Countdown", "Before the release; 3 s if empty"),
        FormField("capture.swing", "Expected turn", "A first guess, for the scope's range"),
        FormField("spring.wind", "Wind a spring by", "For a spring release; 115 deg if empty"),
        FormField("spring.uncertainty", "Uncertainty of the spring", "Such as 1%"),
        FormField("scope.range_uncertainty", "Uncertainty of the scope's ranges", "Such as 0.5%"),
        FormField("calibration.max_age", "A calibration lasts"),
    ),
}
_FIELDS = {one.key: one for group in GROUPS.values() for one in group}
_OF_A_SCOPE = ("scope.", "transducer.low", "transducer.high")
_OF_A_REAL_BENCH = ("scope.address", "scope.library", "serial.port", "release.port")
_NUMBERS = ("capture.drops", "serial.counts_per_turn", "serial.baud", "scope.probe", "release.channel")


def current_values() -> dict[str, Any]:
    return written_values(settings_text(folder.inside(SETTINGS_FILE)))


def is_simulated(values: Mapping[str, Any]) -> bool:
    return bool(values.get("sim.enabled", any(key.startswith("sim.") for key in values)))


def offered(values: Mapping[str, Any]) -> list[FormField]:
    """The fields that this kind of bench has."""
    if is_simulated(values):
        serial, hidden = values.get("sim.scope") == "serial", [*_OF_A_REAL_BENCH]
    else:
        serial, hidden = "serial.port" in values and not values.get("scope.address"), []
    hidden += _OF_A_SCOPE if serial else ["serial."]
    return [one for key, one in _FIELDS.items() if not key.startswith(tuple(hidden))]


def text_of(one: FormField, values: Mapping[str, Any]) -> str:
    value = values.get(one.key, next(iter(one.choices), ""))
    return ", ".join(map(_listed_weight, value)) if isinstance(value, list) else str(value)


def save(typed: Mapping[str, str]) -> None:
    """`typed` holds only what was changed. Nothing is written unless the whole file makes sense."""
    before = settings_text(folder.inside(SETTINGS_FILE)).replace("\r\n", "\n")
    values = written_values(before)
    after = edited(before, {key: _value(_FIELDS[key], text.strip(), values.get(key)) for key, text in typed.items()})
    folder.confined(settings_from_text(after, SETTINGS_FILE))
    write_text(SETTINGS_FILE, after)


def in_form_words(lines: Sequence[str]) -> list[str]:
    """Lines of rig.toml, as entries of this form. Those of [capture] are left out: a capture is told them."""
    values = {key: value for key, value in written_values("\n".join(lines)).items() if not key.startswith("capture.")}
    return [f"{one.label}: {text_of(one, values)}" for key, one in _FIELDS.items() if key in values]


def relabelled(message: str) -> str:
    """With the form's labels for the keys that it names."""
    keys = "|".join(map(re.escape, _FIELDS))
    return re.sub(
        rf"\b({keys})\b", lambda key: f"“{_FIELDS[key[0]].label}”", message.removeprefix(f"{SETTINGS_FILE}: ")
    )


def set_aside() -> Path:
    names = (Path(f"rig-earlier-{number}.toml") for number in itertools.count(1))
    return SETTINGS_FILE.rename(next(name for name in names if not name.exists()))


def _listed_weight(member: Any) -> str:
    return str(member.get("weight", "") if isinstance(member, dict) else member)


def _value(one: FormField, text: str, was: Any) -> Any:
    """What makes no sense is passed on as text, for the settings to explain."""
    if one.choices:
        return next((value for value in one.choices if str(value) == text), None)
    if one.key == "capture.weights":  # one that stays keeps its own length of record
        kept = {_listed_weight(member): member for member in was} if isinstance(was, list) else {}
        return [kept.get(weight, {"weight": weight}) for weight in listed(text)] or None
    if one.key in _NUMBERS and re.fullmatch(r"\d+(\.\d+)?", text):
        return float(text) if "." in text else int(text)
    return text if text or one.key.endswith(("port", "address", "name", "operator")) else None
