"""The manual against the product: its examples run, and its output, options, keys, codes and links are real."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

import fitting
from rig.analysis.record import FitRecord
from rig.settings.file import SettingsFile
from rig.settings.sim import ContentTable, DriveTable, SimTable, TubTable
from tests.released import surface

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = {page: page.read_text(encoding="utf-8") for page in (ROOT / "README.md", *sorted(DOCS.rglob("*.md")))}
BLOCK = re.compile(r"^```(\w*)(?: title=\"(.+)\")?\n((?s:.*?))^```", re.MULTILINE)


def commands(text):
    return [line for line in text.replace("\\\n", " ").splitlines() if line.startswith("tubrig ")]


def wording(text):
    """Text with its numbers and spacing taken out, since the last digits differ between computers."""
    return " ".join(re.sub(r"[-+]?\d[\d.]*", "0", text).split())


def quoted(text):
    return re.findall(r"`([^`]+)`", text)


def rows(heading, pages=PAGES):
    """The cells of every table whose first column has this heading."""
    pattern = rf"^\| {re.escape(heading)} \|.*\n\|-.*\n((?:\|.*\n)+)"
    tables = [table for page in pages for table in re.findall(pattern, PAGES[page], re.MULTILINE)]
    assert tables, f"no table starts with {heading}"
    return [[cell.strip() for cell in row.split("|")[1:-1]] for table in tables for row in table.splitlines()]


def listed(heading):
    return {name for row in rows(heading) for name in quoted(row[0])}


RUNNABLE = [
    page
    for page, text in PAGES.items()
    if any(kind == "python" or (kind == "sh" and commands(body)) for kind, _, body in BLOCK.findall(text))
]


@pytest.fixture
def each_fit_once(monkeypatch):
    """A capture ends with the fit that the next command makes again. The same drops get the same answer."""
    compare, answers = fitting.compare_drops, {}

    def remembered(drops, **options):
        key = re.sub(r" at 0x\w+", "", repr((drops, options))), *(drop.time.tobytes() for drop in drops)
        if key not in answers:
            answers[key] = compare(drops, **options)
        return answers[key]

    monkeypatch.setattr(fitting, "compare_drops", remembered)


@pytest.mark.usefixtures("each_fit_once")
@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_examples_run_in_an_empty_folder(tubrig, page):
    """A titled block is a file. A text block that follows commands is an excerpt of what they print."""
    names, printed = {}, ""
    for kind, title, text in BLOCK.findall(PAGES[page]):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif kind == "python":
            exec(compile(text, str(page), "exec"), names)
        elif kind == "sh":
            printed = ""
            for line in commands(text):
                expected = re.search(r"# exits (\d+)", line)
                outcome = tubrig(*shlex.split(line, comments=True)[1:])
                assert outcome.code == (int(expected[1]) if expected else 0), f"{line}\n{outcome.err}"
                printed += outcome.out + outcome.err
        elif kind == "text" and printed:
            assert [line for line in text.splitlines() if wording(line) not in wording(printed)] == [], printed


def test_every_option_that_is_named_exists():
    flags = {command: set(names.replace("!", "").split()) for command, names in surface.flags().items()}
    flags["tubrig report"].add("--no-drive")  # the opposite of a switch is not listed
    unknown = []
    for page, text in PAGES.items():
        for code in quoted(BLOCK.sub("", text)):
            if code.startswith("--") and "benchmarks" not in page.name:  # there, they are options of scripts
                known = set().union(*flags.values())
            elif code.startswith("tubrig "):
                command = re.match(r"tubrig( [a-z]+\b(?![./]))*", code)[0]
                assert command in flags, f"{page.name}: {code}"
                known = flags[command]
            else:
                continue
            unknown += [(page.name, flag) for flag in re.findall(r"--[a-z-]+", code) if flag not in {*known, "--help"}]
    assert unknown == []


def test_the_settings_page_has_every_key_with_its_default():
    _, _, text = BLOCK.search(PAGES[DOCS / "reference/settings.md"]).groups()
    shown = tomllib.loads(text)
    assert SettingsFile.model_validate(shown) == SettingsFile.model_validate({"weight": shown["weight"]})

    with_optional = tomllib.loads(re.sub(r"(?m)^# ", "", text))
    tables = {name: field.annotation for name, field in SettingsFile.model_fields.items()}
    assert {name: set(keys) for name, keys in with_optional.items()} == {
        name: set(table.model_fields) for name, table in tables.items() if name not in ("limits", "sim")
    }


def test_the_simulator_page_has_every_key():
    assert listed("`[sim]`") | {"tub", "drive"} == set(SimTable.model_fields)
    assert listed("`[sim.tub]`") == set(TubTable.model_fields)
    assert listed("`[sim.drive]`") == set(DriveTable.model_fields)
    of_parts = {name for _, keys in rows("Kind", [DOCS / "reference/simulator.md"]) for name in quoted(keys)}
    assert of_parts | {"kind", "inertia"} == set(ContentTable.model_fields)


JSON_EXAMPLES = {
    "doctor": "init --sim && calibrate --yes && doctor",
    "capture": "init --sim && calibrate --yes && capture new --drops 1 --yes",
    "inspect": "inspect export-1.csv",
    "plan": "plan session-1",
    "compare": "compare fit-1.json session-1",
    "drive solve": "drive solve --fit fit-1.json --spring 28.2N*m/rad --ratio 16",
    "drive check": "drive check design-1.json running.csv",
}
JSON_ROWS = rows("Command", [DOCS / "reference/output.md"])


@pytest.mark.parametrize("command", sorted({row[0].strip("`") for row in JSON_ROWS}))
def test_the_listed_json_keys_are_printed(command, json_of):
    printed = surface.keys(json_of(JSON_EXAMPLES[command]))
    for key in [key for name, keys, _ in JSON_ROWS if name == f"`{command}`" for key in quoted(keys)]:
        parent, _, names = key.rpartition(".")
        place = f"/{parent.replace('[]', '/*')}" if parent else ""
        assert set(re.findall(r"\w+", names)) <= printed[place], key


def test_the_listed_keys_of_a_fit_exist():
    schema = FitRecord.model_json_schema()
    fields = {name for model in (schema, *schema["$defs"].values()) for name in model["properties"]}
    keys = [key for row in rows("Key", [DOCS / "how-to/fitting.md"]) for key in quoted(row[0])]
    named = {name for key in keys for name in re.findall(r"\w+", key.replace("<name>", ""))}
    assert named <= fields | set(FitRecord.model_computed_fields)


def test_the_tables_of_warnings_have_every_code_and_no_other():
    """A code is an argument of FitWarning or Caution, a key of `found`, or the start of a (code, message) pair."""
    code = re.compile(r'(?:\bcode=|Caution\(\s*|found\[(?=\S+ = )|yield \(?\s*|[(\[]\s*\(|\(0, \()"([a-z-]+)"[,\]]')
    sources = [path.read_text(encoding="utf-8") for name in ("rig", "fitting") for path in (ROOT / name).rglob("*.py")]
    codes = {found for text in sources if re.search(r"FitWarning\(|Caution\(", text) for found in code.findall(text)}
    assert listed("Warning code") == codes | {"run-rejected", "run-aborted", "run-damaged"}


def test_the_codes_of_bad_drops_exist():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "rig/procedure").glob("*.py"))
    assert [code for code in listed("Drop code") if f'"{code}"' not in source] == []


def links(page):
    """Each link's file, and the heading in it, if it names one."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page])
    return [((page.parent / file).resolve() if file else page, anchor) for file, anchor in found]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", BLOCK.sub("", PAGES[page]))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere_and_the_index_lists_every_page():
    broken = [
        (page.name, target.name, anchor)
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []
    assert {target for target, _ in links(DOCS / "README.md")} == {page for page in PAGES if page.parent.parent == DOCS}
