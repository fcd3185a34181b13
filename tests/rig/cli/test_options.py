"""Every option is used or refused. A new one is tried by itself, with no entry here."""

import os
import re
import shlex
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer

from rig.cli.app import app
from tests.released.surface import COMMANDS

SAMPLES = Path(__file__).parents[2] / "samples"
CASES = [
    *COMMANDS,
    "init",
    "runs .",
    "export session-1 --out run.csv && fit run.csv",
    "export session-1 --out run.csv && fit run.csv --each",
    "compare fit-1.json session-1",
    "plan fit-1.json",
    "drive solve --inertia 0.5kg*m^2 --damping 3N*m*s --spring 17N*m/rad --ratio 16",
    "drive clutch --clutch 12N*m*s --engagement 0.2in",
    "drive simulate --inertia 0.5kg*m^2 --damping 3N*m*s --spring 17N*m/rad --ratio 16 --clutch 11N*m*s "
    "--release-angle 4rad",
]
# Only nonsense is tried on these, unless TUBRIG_EVERY_OPTION is set: that takes some minutes.
SLOW = re.compile(
    r"demo|report|plan|compare|fit|sim serve|drive (optimize|sweep|warmup|simulate|check)"
    r"|.*(--fit|--friction|--restore| && )"
)
TIMES = re.compile(rb"\d\d:\d\d(:[\d.]+)?|\b[0-9a-f]{64}\b")  # and the checksums of records that hold them
EVERY_OPTION = bool(os.environ.get("TUBRIG_EVERY_OPTION"))
UNTRIED = {"--force", "--pool-loads", "--live"}  # two only lift a refusal, and the third never ends


def command_of(case):
    return re.match(r"((drive|damper|sim|shock|dashpot) )*\w+", case.split(" && ")[-1])[0]


if not EVERY_OPTION:  # nonsense is refused alike whatever else is typed, so one slow case of each command will do
    FIRST = {command_of(case): case for case in reversed(CASES) if SLOW.match(case)}
    CASES = [case for case in CASES if not SLOW.match(case) or case in FIRST.values()]


def options_of(words):
    command = typer.main.get_command(app)
    for word in words:
        command = getattr(command, "commands", {}).get(word, command)
    return [option for option in command.params if option.opts[0].startswith("--")]


@pytest.fixture
def outcome(tubrig, tmp_path, monkeypatch):
    """All that a command prints, writes and removes, each time in an untouched copy of one folder."""
    monkeypatch.setattr("rig.cli.commands.shlex", SimpleNamespace(join=lambda _: ""))  # or the record would differ
    start, work, untouched = tmp_path / "start", tmp_path / "work", {}

    def stamps():
        paths = (os.path.join(folder, name) for folder, more, names in os.walk(work) for name in more + names)  # noqa: PTH118
        return {path: os.stat(path).st_mtime_ns for path in paths}  # noqa: PTH116

    def run(words):
        if not untouched:
            monkeypatch.chdir(tmp_path)
            shutil.rmtree(work, ignore_errors=True)
            monkeypatch.chdir(shutil.copytree(start, work))
            untouched.update(stamps())
        done = tubrig(*words)
        changed = sorted({Path(path) for path, _ in stamps().items() ^ untouched.items()})
        if changed:
            untouched.clear()
        files = [path.name.encode() + (path.read_bytes() if path.is_file() else b"") for path in changed]
        return done.code, *(TIMES.sub(b"", text) for text in ((done.out + done.err).encode(), *files))

    return run


def other_values(option, refusal):
    """Values of which one should change something. The refusal of nonsense gives an example, or the choices."""
    if option.is_flag:
        return [[]]
    if example := re.search(r'such as "([\d.]+)([^"]*)"', refusal):
        return [[f"{float(example[1]) * factor:.4g}{example[2]}"] for factor in (0.93, 30)]  # a limit must bind
    if choices := re.search(r"(?:one of|[Cc]hoose(?: from)?) ([^.]*)", refusal):
        return [[choice] for choice in re.findall(r"[\w-]+", choices[1])]
    return [[str(7 + 2 * place) for place in range(option.nargs)]]


@pytest.mark.parametrize("case", CASES)
def test_every_option_is_used_or_refused(tubrig, outcome, tmp_path, monkeypatch, case):
    *before, words = map(shlex.split, case.split(" && "))
    monkeypatch.chdir(shutil.copytree(SAMPLES, tmp_path / "start"))
    assert all(tubrig(*earlier).code == 0 for earlier in before)
    thorough = EVERY_OPTION or not SLOW.match(case)
    plain, ignored = outcome(words) if thorough else None, []
    for option in options_of(words):
        flag, refusal = option.opts[0], ""
        if option.metavar == "Q" or (thorough and not option.is_flag):
            nonsense = outcome([*words, flag, *["nonsense"] * option.nargs])
            code, refusal = nonsense[0], nonsense[1].decode()
            if (option.metavar == "Q" and code != 2) or code == 70 or nonsense == plain:
                ignored.append(f"{flag} nonsense: exit {code}")
            if code != 2:
                continue  # it is free text or a name
        if thorough and not (option.is_flag and flag in words) and flag not in UNTRIED:
            tried = (outcome([*words, flag, *values]) for values in other_values(option, refusal))
            changed = next((one for one in tried if one != plain), None)
            if changed is None or changed[0] == 70:
                ignored.append(f"{flag} {'crashes' if changed else 'changes nothing'}")
    assert not ignored, "; ".join(ignored)
