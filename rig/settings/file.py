"""Reading rig.toml into SI, and explaining its mistakes."""

import math
import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, get_args

from pydantic import ValidationError, model_validator

from rig.errors import InputError
from rig.settings import tables
from rig.settings.base import HERE, SettingsTable, suggestion
from rig.settings.sim import SimTable

SETTINGS_FILE = Path("rig.toml")
_QUOTED = re.compile(r'\s*(\w+)\s*=\s*"(?!"")([^"]*)"')
_TOKEN = re.compile(
    r"""#.*|("{3}|'{3})(?s:.*?)\1|"(?:\\.|[^"\\\n])*"|'[^'\n]*'"""  # comments and strings stay as they are
    r"""|[“”„‘"](?P<curly>[^“”‘’"\n]*)[“”’"]|(?P<word>\w+)|(?P<space>[^\S\r\n\t]|[\u200b\ufeff])"""
)
_PATH_KEYS = ("file", "port", "library", "address", "design")


class SettingsFile(SettingsTable):
    weight: tables.WeightTable
    scope: tables.ScopeTable = tables.ScopeTable()
    serial: tables.SerialTable = tables.SerialTable()
    transducer: tables.TransducerTable = tables.TransducerTable()
    release: tables.ReleaseTable = tables.ReleaseTable()
    calibration: tables.CalibrationTable = tables.CalibrationTable()
    capture: tables.CaptureTable = tables.CaptureTable()
    spring: tables.SpringTable = tables.SpringTable()
    coast: tables.CoastTable = tables.CoastTable()
    limits: tables.LimitsTable = tables.LimitsTable()
    sim: SimTable = SimTable.model_construct(enabled=False)

    @model_validator(mode="after")
    def _names_one_bench(self) -> Self:
        if self.scope.address and self.serial.port:
            raise ValueError("both scope.address and serial.port are set. Keep the one that records the transducer.")
        if self.sim.enabled and (self.scope.address or self.serial.port or self.release.port):
            raise ValueError(
                "[sim] is enabled, but an address or port is also set. Set sim.enabled = false, or clear it."
            )
        return self


class Settings(SettingsFile):
    path: Path

    @property
    def calibration_path(self) -> Path:
        return self.path.parent / self.calibration.file

    @property
    def masses(self) -> tuple[float, ...]:
        """The weights that a capture drops, unless it is given others."""
        return tuple(listed.weight for listed in self.capture.weights or ()) or (self.weight.weight,)

    def duration_of(self, mass: float) -> float:
        """How long a fall of this weight is recorded."""
        if not self.capture.weights:
            return self.capture.duration
        known = [(listed.weight, listed.duration) for listed in self.capture.weights if listed.duration]
        known.append((self.weight.weight, self.capture.duration))
        nearest, duration = min(known, key=lambda pair: round(abs(math.log(pair[0] / mass)), 6))
        # The turn grows with a power of time from 1 to 2. Take the power that ends the record before the weight lands.
        return min(max(duration * min(nearest / mass, math.sqrt(nearest / mass)), 0.05), 50.0)


def load_settings(path: Path = SETTINGS_FILE) -> Settings:
    return settings_from_text(settings_text(path), path)


def settings_text(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"there is no {path}. Run `tubrig init` first, with `sim=True` to simulate.") from None
    encodings = ["utf-16"] if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else ["utf-8-sig"]
    if not re.search(rb"[\x80-\xff]{3}", raw):  # single accents and signs, as an old Notepad saves them
        encodings.append("cp1252")
    for encoding in encodings:
        with suppress(UnicodeDecodeError):
            return _as_toml(raw.decode(encoding))
    raise InputError(f"{path} is not UTF-8 text. Save it again with that encoding.")


def _as_toml(text: str) -> str:
    """Undo what word processors and habit do to it: line ends, curly quotes, odd spaces and capitals."""
    lower_case = {"true", "false", *(key.rpartition(".")[2] for key in _keys(SettingsFile))}

    def mended(token: re.Match[str]) -> str:
        if token["curly"] is not None:
            return f"'{token['curly']}'" if "\\" in token["curly"] else f'"{token["curly"]}"'
        if token["word"] and token["word"].lower() in lower_case:
            return token["word"].lower()
        return " " if token["space"] else token[0]

    return _TOKEN.sub(mended, re.sub(r"\r(?!\n)", "\n", text))


def settings_from_text(text: str, path: Path) -> Settings:
    """The settings that `path` would give if it held `text`."""
    _refuse_backslashes(text := _as_toml(text), path)
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{path}: {error}. Text and quantities need quotes, as in weight = "20 lbf".') from None
    try:
        return Settings.model_construct(path=path, **dict(SettingsFile.model_validate(content)))
    except ValidationError as error:
        # A misspelt key also leaves the right one missing; the misspelling says more.
        first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        raise InputError(f"{path}: {_explain(first)}") from None


def _refuse_backslashes(text: str, path: Path) -> None:
    """Between double quotes, a Windows path is an error, or worse: "C:\\new" holds a line feed."""
    for number, line in enumerate(text.splitlines(), 1):
        if not ((match := _QUOTED.match(line)) and "\\" in match[2]):
            continue
        try:
            (value,) = tomllib.loads(line).values()
            misread = match[1] in _PATH_KEYS and (
                not value.isprintable() or match[2].startswith("\\\\") > value.startswith("\\\\")
            )
        except tomllib.TOMLDecodeError:
            misread = True
        if misread:
            raise InputError(
                f"{path}, line {number}: between double quotes a backslash starts an escape. "
                f"Use single quotes: {match[1]} = '{match[2]}'."
            )


def _explain(error: Any) -> str:
    key = ".".join(map(str, error["loc"]))
    if error["type"] == "extra_forbidden":
        name, keys = error["loc"][-1], _keys(SettingsFile)
        table = ".".join(part for part in error["loc"][:-1] if isinstance(part, str))  # without places in a list
        siblings = [other for other in keys if other.rpartition(".")[0] == table]
        homes = [other.rpartition(".")[0] for other in keys if other.endswith(f".{name}")]
        if homes:
            return f"{key} is not a setting. {name} belongs under {' or '.join(f'[{home}]' for home in homes)}."
        return f"{key} is not a setting. {suggestion(name, [other.rpartition('.')[2] for other in siblings])}"
    if error["type"] == "missing":
        return f"{key} is missing. Add it; `tubrig init` in an empty folder writes an example."
    if error["loc"][:2] == ("capture", "weights") and error["type"] in ("model_type", "list_type"):
        return 'capture.weights is a list such as [{ weight = "10 lbf", duration = "1.1 s" }, { weight = "20 lbf" }].'
    if error["loc"] == ("weight", "weight") and isinstance(error["input"], list):
        return 'weight.weight is one weight. List several under [capture], as weights = [{ weight = "10 lbf" }, ...].'
    if error["type"] == "value_error":
        return str(error["ctx"]["error"]).replace(HERE, key)
    if error["type"] == "model_type":
        return f"{key} must be a table: [{key}], with its keys on the lines below."
    return f"{key} {error['msg'].removeprefix('Input ')}; got {error['input']!r}."


def _keys(table: type[SettingsTable], prefix: str = "") -> list[str]:
    keys = []
    for name, field in table.model_fields.items():
        keys.append(prefix + name)
        kinds = field.annotation, *get_args(field.annotation)
        for kind in dict.fromkeys([*kinds, *(inner for outer in kinds for inner in get_args(outer))]):
            if isinstance(kind, type) and issubclass(kind, SettingsTable):
                keys += _keys(kind, f"{prefix}{name}.")
    return keys
