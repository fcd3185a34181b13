"""The project's chores, on any system: `python tasks.py demo`, or web, test, lint or bench.

Each first installs what it needs into .venv. Further arguments go to `tubrig demo`, `tubrig web` or pytest.
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if sys.platform == "win32" else "bin")


def run(program, *arguments, folder=ROOT):
    if code := subprocess.call([BIN / program, *arguments], cwd=folder):
        sys.exit(code)


def install(*extras):
    """The product and these groups of its optional dependencies, unless pyproject.toml is as it was last time."""
    for extra in ("product", *extras):
        stamp = VENV / f"has-{extra}"
        if stamp.exists() and stamp.stat().st_mtime >= (ROOT / "pyproject.toml").stat().st_mtime:
            continue
        print(f"Installing ({extra}) into {VENV}. This takes a few minutes, once.", flush=True)
        if extra == "product":
            subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
        run("python", "-m", "pip", "install", "--quiet", "--editable", "." if extra == "product" else f".[{extra}]")
        stamp.touch()


def demo(*arguments):
    install()
    run("tubrig", "demo", *arguments)


def web(*arguments):
    install()
    (workbench := ROOT / "workbench").mkdir(exist_ok=True)  # the page serves its working folder
    run("tubrig", "web", *arguments, folder=workbench)


def test(*arguments):
    install("test")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the test processes already fill the cores
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # the tests start many Pythons, and each would compile tubrig again
    os.environ["PYTHONUTF8"] = "1"  # the tests write their sample files without naming an encoding
    workers = min((os.cpu_count() or 1) + 1, 4)  # one more than the cores, since many tests wait on instruments
    run("python", "-m", "pytest", "-q", "-n", str(workers), "--dist", "worksteal", *arguments)


def lint():
    install("test", "lint")
    run("ruff", "check", ".")
    run("ruff", "format", "--check", ".")
    run("mypy")
    run("lint-imports")


def bench():
    install("bench")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    for script in sorted(ROOT.glob("benchmarks/*_speed.py")):
        run("python", script)


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (demo, web, test, lint, bench)}
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("tubrig needs Python 3.11 or later. Install one, and run this with it.")
    if len(sys.argv) < 2 or sys.argv[1] not in tasks:
        sys.exit(__doc__)
    try:
        tasks[sys.argv[1]](*sys.argv[2:])
    except KeyboardInterrupt:
        sys.exit(130)
