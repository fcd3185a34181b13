"""A program written against a release keeps working. Each JSON file here is one release, as surface.py saw it."""

import inspect
import json
import pkgutil
import re
from pathlib import Path

import pytest

from tests.released import surface

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in sorted(HERE.glob("*.json"))}
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)


def resolve(name):
    """As `from module import name` does, which prefers an attribute to a submodule."""
    module, _, last = name.rpartition(".")
    owner = pkgutil.resolve_name(module or name)
    return getattr(owner, last) if module and hasattr(owner, last) else pkgutil.resolve_name(name)


def signature(text):
    return inspect.signature(eval(f"lambda {text[1:-1].replace('=', '=0')}: 0"))


def still_accepts(old, new):
    """Whether every call that fitted the arguments `old` fits `new`, with each value going where it went."""
    if not old or not new:
        return not old
    before, now = signature(old).parameters.values(), signature(new)
    ordered = [p.name for p in before if p.kind <= p.POSITIONAL_OR_KEYWORD]
    named = [p for p in before if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    unnamed = [p for p in before if p.kind == p.POSITIONAL_ONLY]
    try:
        now.bind(*unnamed, **{p.name: 0 for p in named})
        now.bind(*unnamed, **{p.name: 0 for p in named if p.default is p.empty})
        now.bind_partial(*ordered)
    except TypeError:
        return False
    open_ended = {p.kind for p in before if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
    return list(now.parameters)[: len(ordered)] == ordered and open_ended <= {p.kind for p in now.parameters.values()}


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        ("(a, b=, *, c=)", True),
        ("(a=, b=, d=, *, e=, c=)", True),
        ("(a, b=, c=)", True),
        ("(a, d=, b=, *, c=)", False),
        ("(a, b, *, c=)", False),
        ("(a, *, b=, c=)", False),
        ("(a, b=)", False),
        ("(z, b=, *, c=)", False),
        ("(a, b=, *, c=, d)", False),
        ("", False),
    ],
)
def test_what_counts_as_a_break(new, accepted):
    assert still_accepts("(a, b=, *, c=)", new) == accepted


@each_release
def test_names_and_their_arguments(release):
    broken = []
    for name, old in release["names"].items():
        try:
            new = surface.arguments(resolve(name))
        except (ImportError, AttributeError) as error:
            broken.append(f"{name} is gone: {error}")
        else:
            broken += [f"{name}{old} is now {new}"] * (not still_accepts(old, new))
    assert not broken, "\n".join(broken)


@each_release
def test_fields_and_methods(release):
    broken = []
    for name, listed in release["members"].items():
        cls = resolve(name)
        now = surface.members(cls)
        for member, old in re.findall(r"(\w+)([^;]*)", listed):
            if member not in now or not still_accepts(old, now[member]):
                broken.append(f"{name}.{member}{old} is now {now.get(member, 'gone')}")
        demanded = set(getattr(cls, "__abstractmethods__", ())) - set(release["abstract"].get(name, ()))
        broken += [f"a subclass of {name} must now define {method}" for method in demanded]
    assert not broken, "\n".join(broken)


@each_release
def test_flags(release):
    now, broken = surface.flags(), []
    for command, listed in release["flags"].items():
        old, new = listed.split(), now[command].split()
        broken += [f"{command} lost {flag}" for flag in old if flag not in new and flag.rstrip("!") not in new]
        broken += [f"{command} now requires {flag}" for flag in new if flag.endswith("!") and flag not in old]
    assert not broken, "\n".join(broken)


def test_routes():
    now = surface.routes()
    assert {route for release in RELEASES.values() for route in release.get("routes", ())} <= set(now)


def lost_keys(line, printed):
    now = surface.keys(printed)
    return [
        f"{place}/{key}"
        for release in RELEASES.values()
        for place, listed in release["keys"].get(line, {}).items()
        for key in listed.split()
        # A list may have become empty, as when a warning is no longer called for. Shifts are keyed by the data.
        if key not in now.get(place, ()) and place[: place.rfind("*") + 1] in {*now, ""} and "/shifts" not in place
    ]


# The demo is slow, so its keys are checked where tests/rig/cli/test_demo.py runs it.
@pytest.mark.parametrize("line", [line for line in surface.COMMANDS if line != "demo"])
def test_json_keys(line, json_of):
    assert lost_keys(line, json_of(line)) == []


def test_the_keys_of_every_command_are_pinned():
    for release in RELEASES.values():
        printing = [command for command, listed in release["flags"].items() if "--json" in listed.split()]
        printing = [command for command in printing if command != "tubrig web"]  # it serves until it is stopped
        run = [f"tubrig {line.split(' && ')[-1]} " for line in release["keys"].keys() & set(surface.COMMANDS)]
        assert [command for command in printing if not any(line.startswith(command + " ") for line in run)] == []
