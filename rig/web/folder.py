"""The page reads and writes only under the folder that it was started in. Every path that it uses comes from here."""

import itertools
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from rig.calibration.history import earlier_calibrations
from rig.drive.saved import is_design
from rig.errors import InputError
from rig.files import staged
from rig.settings import SETTINGS_FILE, Settings, load_settings
from rig.store.listing import SessionSummary, find_sessions, summary_of
from rig.store.records import SESSION_FILE
from rig.web.memory import Subject

UPLOADS = Path("uploads")

_UNFIT = re.compile(r'[\x00-\x1f<>:"/\\|?*]')  # for a name on Windows, and so for a folder that may be copied there
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_LONGEST_NAME = 80
_PLAIN_PORT = re.compile(r"(?!.*://).*|(socket|rfc2217)://[^?]*", re.DOTALL)


@dataclass(frozen=True)
class Contents:
    """What the folder holds, for lists and for forms to offer. The newest session is first."""

    sessions: Sequence[SessionSummary] = ()
    files: Sequence[Path] = ()
    designs: Sequence[Path] = ()
    calibrations: Sequence[Path] = ()

    @property
    def subjects(self) -> list[Subject]:
        return [Subject((one.path.as_posix(),), load) for one in self.sessions for load in reversed(one.loads)]


def contents() -> Contents:
    summaries = (_summary(path, path.stat().st_mtime_ns) for path in find_sessions(Path()))
    sessions = sorted(filter(None, summaries), key=lambda one: one.time.timestamp() if one.time else 0, reverse=True)
    saved = [path for path in (*Path().glob("*.json"), *Path().glob("*/*.json")) if path.name != SESSION_FILE]
    designs = [path for path in _files(saved) if is_design(path)]
    calibrations = []
    with suppress(InputError):  # there may be no bench
        in_use = settings().calibration_path
        calibrations = _files([in_use, *earlier_calibrations(in_use)])
    return Contents(sessions, _files({*UPLOADS.glob("[!.]*")} - {*designs}), designs, calibrations)


def _files(paths: Iterable[Path]) -> list[Path]:
    return sorted(path for path in paths if path.is_file() and is_inside(path))


@lru_cache(maxsize=10_000)
def _summary(session: Path, _changed: int) -> SessionSummary | None:
    """It verifies every run, so it is kept until the session's folder changes, as with any new run or note."""
    return summary_of(session) if is_inside(session) else None


def is_inside(path: Path) -> bool:
    """Links are followed, those within a folder too."""
    here = Path.cwd().resolve()
    links = (member for member in path.rglob("*") if member.is_symlink())
    return all(one.resolve().is_relative_to(here) for one in itertools.chain([path], links))


def inside(path: Path) -> Path:
    if not is_inside(path):
        raise InputError(f"{path} leads outside the folder that this page serves. Bring it into the folder.")
    return path


def session_named(name: str) -> Path:
    return inside(Path(_plain_name(name.strip(), "session", "towels", reserved=UPLOADS.name)))


def _plain_name(name: str, what: str, example: str, reserved: str = "") -> str:
    if len(name) > _LONGEST_NAME or name != tidy(name) or name.lower() in ("", reserved):
        allowed = f"up to {_LONGEST_NAME} letters, digits, spaces and dashes"
        raise InputError(f'"{name}" cannot name a {what}. Use {allowed}, such as "{example}".')
    return name


def design_named(name: str) -> Path:
    name = _plain_name(name.strip().removesuffix(".json"), "design", "design-2")
    if (target := inside(Path(f"{name}.json"))).exists() and not is_design(target):
        raise InputError(f"{target} holds something else than a design. Choose another name.")
    return target


def settings() -> Settings:
    return confined(load_settings(inside(SETTINGS_FILE)))


def confined(settings: Settings) -> Settings:
    inside(settings.calibration_path)
    for key, port in (("serial.port", settings.serial.port), ("release.port", settings.release.port)):
        if not _PLAIN_PORT.fullmatch(port):  # pyserial's other addresses can name a file to write
            raise InputError(f'{settings.path}: {key} must be a port, such as "COM3"; got "{port}".')
    return settings


def keep_upload(name: str, content: bytes) -> Path:
    """Under a name that takes the place of no other file."""
    wanted = inside(UPLOADS) / (tidy(name[-_LONGEST_NAME:]) or "upload")
    others = (wanted.with_stem(f"{wanted.stem}-{number}") for number in itertools.count(2))
    target = next(one for one in itertools.chain([wanted], others) if not one.exists() or one.read_bytes() == content)
    with staged(target) as stage:
        stage.write_bytes(content)
    return target


def tidy(name: str) -> str:
    name = _UNFIT.sub("_", name).strip(". ")
    return f"_{name}" if _DEVICES.fullmatch(name) else name
