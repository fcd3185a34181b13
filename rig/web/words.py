"""Messages as the page words them: an input is a field, a command is a place on the page, and units are typeset."""

import re
from functools import cache

from rig import units
from rig.drive.figures import show
from rig.inputs import Input, inputs_of, label_of
from rig.jobs import all_jobs
from rig.jobs.capture import CaptureRequest
from rig.spelling import respelled, typeset

_PLACES = {
    "init": "Set up",
    "doctor": "the check under Set up",
    "calibrate": "Calibrate",
    "capture": "Capture",
    "plan": "“What to measure next” under Capture",
    "runs": "the list of runs under Sessions",
    "inspect": "“How the file is read” under Sessions",
    "fit": "the fit under Sessions",
    "drive optimize": "“Find the least power”",
    "drive solve": "“Design”",
    "drive simulate": "“Given parts”",
    "drive clutch": "“Clutch”",
    "drive check": "“Check” under Drive",
    "drive": "Drive",
    "damper": "Dampers",
    "compare": "“Compare loads” under Sessions",
    "report": "“Download the report”",
}
_PHRASES = {
    ", with `sim=True` to simulate": "",
    "`tubrig doctor` with `switch=True`": "“Test the switch” under Set up",
    " with `out=DESIGN.json`": "",
    "`running=True`": "the running drive",
    "`amend=`": "“Amend”",
    "`fit` needs": "the fit needs",
    "; with `until=`, the most": "",
    "Sessions, runs, saved fits or files.": "Each load of each session is fitted apart.",
    "Repeatable": "Several may be given",
    "Repeat it": "Choose several",
    "a FIT.json or a session": "a fit",
    "A FIT.json or a session": "A fit",
}
_NAMES = "|".join(_PLACES)
# In backquotes, or at the end of a message as a line to paste.
_COMMAND = re.compile(rf"([Rr]un )?(?:`tubrig ({_NAMES})\b[^`]*`|(?<=: )tubrig ({_NAMES}) [A-Z]+)")
_FLAG = re.compile(r' --([a-z][a-z-]*)(?: "([^"]*)")?')


def sentence(message: str, request: type | None = None) -> str:
    """The labels of `request` go first, since another job may have an input of the same name."""
    labels = _labels(request)

    def field(name: str, value: str) -> str:
        return f"“{labels.get(name, name)}” {value.strip(chr(34))}".rstrip()

    def place(found: re.Match[str]) -> str:
        start = {"Run ": "Go to ", "run ": "go to ", None: ""}[found[1]] + _PLACES[found[2] or found[3]]
        return start[0].upper() + start[1:] if found.string[: found.start()].endswith(". ") else start

    def pasted(found: re.Match[str]) -> str:
        label = _labels(CaptureRequest).get(found[1].replace("-", "_"))
        return f", “{label}” {found[2] or ''}".rstrip() if label else found[0]

    for phrase, instead in _PHRASES.items():
        message = message.replace(phrase, instead)
    message = _COMMAND.sub(place, message)
    message = _FLAG.sub(pasted, message)
    message = typeset(respelled(message, field))
    is_a_word = re.match(r"[a-z]+[ ,]", message)  # and no name of a file, key or run
    return message[0].upper() + message[1:] if is_a_word else message


def help_of(spec: Input, system: units.System) -> str:
    """With its examples and its default in the units that are shown."""
    kind = spec.kind
    if kind is None or kind is units.POWER or kind.si == units.label(kind, units.System.US) or '" or "' in spec.help:
        return spec.described

    def converted(found: re.Match[str]) -> str:
        factor = units.unit_factor(found[2], kind)
        return show(float(found[1]) * factor, kind, system, 3) if factor else found[0]

    return re.sub(r"(-?\d[\d.]*) ([A-Za-z][\w*/^]*)", converted, spec.described)


@cache
def _labels(request: type | None) -> dict[str, str]:
    requests = [job.request for job in all_jobs().values()]
    inputs = [pair for one in reversed(requests) for pair in inputs_of(one).items()]
    inputs.sort(key=lambda pair: bool(pair[1].label))
    return {name: label_of(name, spec) for name, spec in (*inputs, *(inputs_of(request).items() if request else ()))}
