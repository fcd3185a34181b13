"""`tubrig web` as a user starts it, and a browser on it."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

from rig.procedure.simulation import start_simulation
from rig.settings import load_settings
from rig.settings.edit import edited

PATIENCE = 180  # seconds; only a failure ever waits so long


def until(condition, pause=0.02):
    end = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(pause)
    return found


@dataclass
class Served:
    url: str
    process: subprocess.Popen
    log: Path
    folder: Path


@contextmanager
def serving(folder, *options):
    """The system's temporary folder is one beside `folder`, so that a test can see what goes there."""
    log, temporary = folder.with_name(f"{folder.name}.log"), folder.with_name(f"{folder.name}.tmp")
    temporary.mkdir()
    command = [sys.executable, "-m", "rig", "web", "--no-browser", "--json", *options]
    environment = os.environ | {name: str(temporary) for name in ("TMPDIR", "TEMP", "TMP")}
    with (
        log.open("w") as errors,
        subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=errors) as process,
    ):
        try:
            line = process.stdout.readline()
            assert line, log.read_text()
            yield Served(json.loads(line)["url"], process, log, folder)
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE)
            finally:
                process.kill()


@contextmanager
def served_bench():
    """A simulated bench in real time, named in the working folder's rig.toml as a real one would be."""
    with start_simulation(load_settings(), real_time=True) as bench:
        named = {"sim.enabled": False, "scope.address": bench.address, "release.port": bench.relay_port}
        Path("rig.toml").write_text(edited(Path("rig.toml").read_text(), named))
        yield bench


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("no Chromium on PATH to open the page in")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE * 1000)
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-gpu"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        context = browser.new_context(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
        context.set_default_timeout(PATIENCE * 1000)
        try:
            yield context
        finally:
            browser.close()
