"""What programs may rely on: names with their arguments, flags, JSON keys and the page's routes.

A name is public if a package exports it, the manual names it, or one of those takes or returns it. The snapshot of
0.1.0 also holds the names that its tests imported.

Run as a script, with a release's checkout on PYTHONPATH, it writes that release's snapshot to the file named:

    PYTHONPATH=CHECKOUT python tests/released/surface.py tests/released/0.2.0.json
"""

import ast
import contextlib
import dataclasses
import inspect
import io
import json
import pkgutil
import re
import shlex
import shutil
import sys
import tempfile
import typing
from importlib import import_module
from pathlib import Path

import typer

PACKAGES = ("drivers", "fitting", "rig", "sims", "tubrig")
_DRIVE = "--fit fit-1.json --spring 28.2N*m/rad --ratio 16"
_TYPED = "--inertia 0.5kg*m^2 --damping 3.25N*m*s"
_PUSH = "--mass 50kg --speed 1m/s --bore 63mm --pressure 6bar --cycles 600"
_TURN = "--mass 20kg --speed 2rad/s --torque 20N*m --mount-radius 0.8m --cycles 600"

# Each runs in a copy of tests/samples. Of a chain, the last command's keys are kept.
COMMANDS = (
    "demo",
    "init --sim",
    "init --sim && calibrate --yes",
    "init --sim && calibrate --yes && doctor",
    "init --sim && calibrate --yes && capture new --drops 1 --yes",
    "runs session-1",
    "fit session-1",
    "fit session-1 --each",
    "fit session-2",
    "fit session-2/run-0002",
    "fit session-2/run-0003",
    "fit session-1/run-0001 --thesis",
    "fit session-1/run-0001 --torque unknown",
    "runs session-2",
    "runs session-1 --restore 2 --reason good",
    "compare fit-1.json session-1",
    "plan session-1",
    "init --sim && plan",
    "report fit-1.json",
    "report fit-2.json --spring 28.2N*m/rad --ratio 16",
    "inspect export-1.csv",
    "export session-1 --out drops.csv",
    f"drive solve {_DRIVE}",
    f"drive solve {_TYPED} --spring 17N*m/rad --ratio 16 --friction 0.2N*m",
    f"drive simulate {_DRIVE}",
    f"drive sweep {_TYPED} --spring 17N*m/rad --ratio 14..18 --points 3",
    f"drive sweep {_TYPED} --spring 14..17N*m/rad --ratio 14..18 --points 3",
    f"drive sweep {_TYPED} --spring 17N*m/rad --ratio 16 --clutch 10..12N*m*s --points 2",
    f"drive optimize {_TYPED}",
    f"drive clutch {_DRIVE} --engagement 0.2in",
    f"drive warmup {_TYPED} --spring 17N*m/rad --ratio 16",
    "drive check design-1.json running.csv",
    "damper reel --speed 0.5m/s --tension 4N --inner-radius 40mm --outer-radius 100mm",
    "damper rig --fit fit-1.json --height 10cm --stop-radius 30cm",
    "damper dashpot travel --force 10N --distance 25mm --time 5s --lever 75mm",
    "damper dashpot rotation --torque 0.49N*m --speed 2rad/s",
    "damper dashpot stop --mass 10kg --speed 1m/s --distance 50mm --lever 75mm",
    "damper dashpot critical --mass 10kg --frequency 20Hz --lever 100mm",
    *(f"damper shock {case} {_PUSH}" for case in ("horizontal", "pushed", "down", "up")),
    "damper shock fall --mass 5kg --height 0.35m --cycles 1500",
    "damper shock incline --mass 10kg --height 0.3m --angle 30deg --cycles 600",
    "damper shock conveyor --mass 5kg --speed 0.5m/s --friction 0.25 --cycles 3000",
    f"damper shock door {_TURN} --width 1m --thickness 50mm",
    f"damper shock turntable {_TURN} --radius 0.5m",
    "sim serve --for 0.01s",
    "sim faults",
)


def arguments(thing):
    """A call's arguments, as in `(time, model=, *, offset=)`. Empty for what is not ours to call."""
    if not (inspect.isroutine(thing) or inspect.isclass(thing)) or not _ours(thing) or hasattr(thing, "__members__"):
        return ""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:  # an exception with no constructor of its own
        return ""
    bare = [p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...) for p in parameters]
    return str(inspect.Signature(bare)).replace("Ellipsis", "")


def members(cls):
    """A class's public fields, properties and methods, with their arguments."""
    names = set()
    for base in filter(_ours, cls.__mro__):
        names |= {*vars(base), *inspect.get_annotations(base)}
        if inspect.isfunction(init := vars(base).get("__init__")) and not dataclasses.is_dataclass(base):
            with contextlib.suppress(OSError):
                names |= set(re.findall(r"\bself\.(\w+)", inspect.getsource(init)))
    kept = [name for name in names if name[0] != "_" or name in ("__enter__", "__iter__", "__len__", "__getitem__")]
    return {name: arguments(getattr(cls, name, None)) for name in sorted(kept) if name != "model_config"}


def flags(command=None, path="tubrig"):
    """Each command's options and arguments. A required one ends in `!`."""
    command = command or typer.main.get_command(import_module("rig.cli.app").app)
    own = [
        (name if name.startswith("-") else "ARGUMENT") + "!" * option.required
        for option in command.params
        for name in option.opts
    ]
    found = {path: " ".join(own)}
    for name, child in getattr(command, "commands", {}).items():
        found |= flags(child, f"{path} {name}")
    return found


def routes():
    """The page's addresses."""
    from nicegui import app

    from rig.units import System
    from rig.web import page
    from rig.web.station import Station

    page.register(Station(System.SI))
    served = [route for route in app.routes if _ours(getattr(route, "endpoint", None))]
    with_views = [route.path for route in served if "view" in inspect.signature(route.endpoint).parameters]
    return [route.path for route in served] + [f"{path}?view={view}" for path in with_views for view in page._VIEWS]


def json_of(chain, samples, folder):
    from rig.cli.main import main

    with contextlib.chdir(shutil.copytree(samples, folder)):
        for line in chain.split(" && "):
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                code = main([*shlex.split(line), "--json"])
            assert code == 0, f"tubrig {line} exits {code}"
    return json.loads(printed.getvalue())


def keys(value, path=""):
    """The keys of each object within a JSON value, by its path. A list's objects share one path."""
    found = {path: set(value)} if isinstance(value, dict) and value else {}
    if isinstance(value, dict | list):
        for step, item in value.items() if isinstance(value, dict) else (("*", item) for item in value):
            for place, names in keys(item, f"{path}/{step}").items():
                found[place] = found.get(place, set()) | names
    return found


def _ours(thing):
    return (getattr(thing, "__module__", None) or "").partition(".")[0] in PACKAGES


def _exports(module):
    return getattr(sys.modules.get(module), "__all__", ())


def _named(root):
    """What the packages export, and what the manual imports or mentions."""
    pages = [page.read_text(encoding="utf-8") for page in (root / "README.md", *root.glob("docs/**/*.md"))]
    sources = [block for page in pages for block in re.findall(r"(?ms)^```python\n(.*?)^```", page)]
    names = {name for page in pages for name in re.findall(r"[`\"](\w+(?:\.\w+)+)", page)}
    for tree in map(ast.parse, sources):
        nodes, local = list(ast.walk(tree)), {}
        for node in nodes:
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                local |= {alias.asname or alias.name: prefix + alias.name for alias in node.names}
        uses = [node for node in nodes if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in local]
        names |= {*local.values(), *(f"{local[node.value.id]}.{node.attr}" for node in uses)}
    for package in PACKAGES:
        for init in (root / package).rglob("__init__.py"):
            module = import_module(".".join(init.parent.relative_to(root).parts))
            names |= {f"{module.__name__}.{name}" for name in _exports(module.__name__)}
    found = {}
    for name in sorted(names, key=lambda name: (name.count("."), name)):
        if name.partition(".")[0] in PACKAGES and "._" not in name:
            with contextlib.suppress(ImportError, AttributeError):  # rig.toml is no module
                owner = pkgutil.resolve_name(name.rpartition(".")[0] or name)
                thing = getattr(owner, name.rpartition(".")[2], None) or pkgutil.resolve_name(name)
                if inspect.ismodule(owner):
                    found[name] = thing
    return found


def _handed_over(thing):
    """Our classes that this function takes or returns, or that this class holds: they are as public as it is."""
    parts = [thing]
    if inspect.isclass(thing):
        parts += [getattr(part, "fget", part) for name in members(thing) if (part := getattr(thing, name, None))]
    hints = []
    for part in filter(_ours, parts):
        with contextlib.suppress(NameError, TypeError):
            hints += typing.get_type_hints(part).values()
    for hint in hints:
        hints += [inner for item in typing.get_args(hint) for inner in (item if isinstance(item, list) else [item])]
        if inspect.isclass(hint) and _ours(hint) and not hint.__name__.startswith("_"):
            yield hint


def snapshot(root):
    named = _named(root)
    queue = list(named.values())
    for thing in queue:
        for cls in _handed_over(thing):
            if not any(cls is other for other in queue):
                named[f"{cls.__module__}.{cls.__name__}"] = cls
                queue.append(cls)
    classes = {thing: name for name, thing in reversed(named.items()) if inspect.isclass(thing) and _ours(thing)}
    with tempfile.TemporaryDirectory() as folder:
        results = {line: json_of(line, root / "tests/samples", Path(folder, str(n))) for n, line in enumerate(COMMANDS)}
    return {
        "names": {name: arguments(thing) for name, thing in sorted(named.items())},
        "members": {name: "; ".join(map("".join, members(cls).items())) for cls, name in reversed(classes.items())},
        "abstract": {name: sorted(cls.__abstractmethods__) for cls, name in classes.items() if inspect.isabstract(cls)},
        "flags": flags(),
        "routes": routes(),
        "keys": {
            line: {place: " ".join(sorted(names)) for place, names in keys(result).items()}
            for line, result in results.items()
        },
    }


if __name__ == "__main__":
    checkout = Path(import_module("rig").__file__).parents[1]
    Path(sys.argv[1]).write_text(json.dumps(snapshot(checkout), indent=1) + "\n", encoding="utf-8")
