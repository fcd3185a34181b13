"""Rules of the architecture that import-linter cannot state."""

import ast
import re
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = ("drivers", "fitting", "rig", "sims", "tubrig", "tubrig_jit")
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in PACKAGES
    for path in sorted((ROOT / package).rglob("*.py"))
}
# The terminal's own face, and the comments that `tubrig init` writes into rig.toml.
MAY_NAME_FLAGS = ("rig.cli", "rig.settings.template")
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*(?![\w:-])")


@cache
def nodes(source):
    return [
        node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Import | ast.ImportFrom | ast.Constant)
    ]


def imported(module, source):
    """Our modules that this source imports, anywhere in it: in a function or for type checking too."""
    for node in nodes(source):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import, which this test cannot follow"
            for alias in node.names:
                yield name if (name := f"{node.module}.{alias.name}") in SOURCES else node.module


def circle_in(sources):
    try:
        TopologicalSorter({module: set(imported(module, source)) for module, source in sources.items()}).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def flags_in(source):
    texts = (node.value for node in nodes(source) if isinstance(node, ast.Constant))
    return [flag for text in texts if isinstance(text, str) for flag in FLAG.findall(text)]


def test_the_checks_can_fail():
    assert circle_in({"a": "import b", "b": "def late():\n from a import name"}) == ["a", "b", "a"]
    assert flags_in('raise InputError(f"{name}: give --time-unit, or `time=`.")') == ["--time-unit"]


def test_no_import_circle():
    assert circle_in({module: path.read_text(encoding="utf-8") for module, path in SOURCES.items()}) is None


def test_only_the_terminal_names_a_flag():
    found = {
        module: flags
        for module, path in SOURCES.items()
        if not module.startswith(MAY_NAME_FLAGS) and (flags := flags_in(path.read_text(encoding="utf-8")))
    }
    assert not found, "\n".join(f"{module}: {' '.join(flags)}" for module, flags in found.items())
