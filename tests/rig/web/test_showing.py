"""Words, addresses and graphs, with no browser."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest

from rig.inputs import inputs_of
from rig.jobs import all_jobs
from rig.jobs.drive import SOLVE
from rig.report.drop_curves import slope
from rig.spelling import command
from rig.units import System
from rig.web.graph import Curves, thinned
from rig.web.memory import Address, Subject
from rig.web.words import help_of, sentence
from tests.rig.web.technician import FOR_A_TERMINAL

ROOT = Path(__file__).parents[3]
# The page shows nothing of these. The template's comments are for those who edit rig.toml.
ELSEWHERE = ("rig/cli", "rig/notebook", "rig/jobs/demo", "rig/jobs/init", "rig/settings/template", "rig/spelling")
# These are data, such as the mark of an exported file and the command that a stored fit records.
NO_MESSAGES = re.compile(r"tubrig (web|run|export|export format|drive check)")


def messages(path):
    """Every string but the docstrings, with a word for each part that is filled in."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    skipped = {node.value for node in nodes if isinstance(node, ast.Expr)}
    for node in nodes:
        if isinstance(node, ast.JoinedStr):
            skipped |= set(node.values)
            called = [
                re.match(r"command\('([a-z ]+)'", ast.unparse(getattr(part, "value", part)))
                if isinstance(part, ast.FormattedValue)
                else None
                for part in node.values
            ]
            yield "".join(
                part.value if isinstance(part, ast.Constant) else f"tubrig {call[1]}" if call else "x"
                for part, call in zip(node.values, called, strict=True)
            )
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in skipped:
            yield node.value


def test_no_message_or_help_names_a_flag_or_a_command_once_the_page_has_worded_it():
    files = [path for top in ("rig", "drivers") for path in (ROOT / top).rglob("*.py")]
    files = [path for path in files if not path.relative_to(ROOT).as_posix().startswith((*ELSEWHERE, "rig/web/words"))]
    texts = [text for path in files for text in messages(path) if re.search("tubrig |=[^`]*`", text)]
    texts += [help_of(spec, System.SI) for job in all_jobs().values() for spec in inputs_of(job.request).values()]
    worded = [sentence(text) for text in texts if not NO_MESSAGES.fullmatch(text)]
    assert len(worded) > 300
    assert [text for text in worded if FOR_A_TERMINAL.search(text)] == []


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        (
            'it is old. Run `tubrig calibrate`, or give `radius="24 mm"`.',
            "It is old. Go to Calibrate, or give “Radius” 24 mm.",
        ),
        ("rig.toml has 2 +/- 1 kg*m^2 of a--b", "rig.toml has 2 ± 1 kg·m² of a--b"),
        (f"add one: {command('capture', 'SESSION', spring='7 N*m/rad')}", "Add one: Capture, “Spring rate” 7 N·m/rad"),
    ],
)
def test_remedies_name_views_and_fields(said, shown):
    assert sentence(said) == shown


def test_an_input_has_the_label_of_its_own_form_and_an_example_in_the_units_shown():
    assert sentence("`spring=`", SOLVE.request) == "“Spring K”"
    spring = inputs_of(SOLVE.request)["spring"]
    assert ("28.2 N*m/rad" in help_of(spring, System.SI), "250 in*lbf/rad" in help_of(spring, System.US)) == (
        True,
        True,
    )


@pytest.mark.parametrize("load", [None, "", "a&load=b #'é + %20"])
def test_an_address_comes_back_whole(load):
    address = Address("sessions", "a b", Subject(("x&y", "uploads/z?.csv"), load))
    assert Address.parse(address.query) == address


def test_a_million_samples_are_drawn_as_few_with_a_spike_kept_and_all_of_them_close_up():
    time, values = np.arange(1e6), np.zeros(1_000_000)
    values[123_457] = 9.0
    whole, close = (thinned(Curves(time, {"a": values}), *zoom) for zoom in ((0, 1e6), (500, 900)))
    assert (len(whole.time) < 1100, whole.time[whole.values["a"].argmax()]) == (True, 123_457)
    assert set(range(500, 901)) <= set(close.time)


def test_the_smoothed_speed_is_that_of_a_known_motion():
    time = np.linspace(0, 2, 4000)
    speed = slope(time, np.sin(3 * time) + np.random.default_rng(1).normal(0, 0.002, len(time)), 64)
    np.testing.assert_allclose(speed[64:-64], 3 * np.cos(3 * time[64:-64]), atol=0.06)
