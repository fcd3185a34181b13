"""The manual's commands and Python examples, run in page order in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)(?: title=\"(.+)\")?\n((?s:.*?))^```", page.read_text(encoding="utf-8"), re.MULTILINE)


def commands(text):
    return [line for line in text.replace("\\\n", " ").splitlines() if line.startswith("tubrig ")]


RUNNABLE = [
    page
    for page in PAGES
    if any(kind == "python" or (kind == "sh" and commands(text)) for kind, _, text in blocks(page))
]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_examples_run(tubrig, page):
    names = {}
    for kind, title, text in blocks(page):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif kind == "python":
            exec(compile(text, str(page), "exec"), names)
        elif kind == "sh":
            for line in commands(text):
                expected = re.search(r"# exits (\d+)", line)
                outcome = tubrig(*shlex.split(line, comments=True)[1:])
                assert outcome.code == (int(expected[1]) if expected else 0), f"{line}\n{outcome.err}"


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    links = {page: re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")) for page in PAGES}
    assert [(page.name, link) for page in PAGES for link in links[page] if not (page.parent / link).exists()] == []
    assert {page.relative_to(ROOT).as_posix() for page in PAGES[1:]} <= set(links[PAGES[0]])
