"""Whatever is wrong with the compiler's cache, a kernel still runs."""

import importlib.util
import re
import tempfile
from pathlib import Path

import pytest

import tubrig_jit

KERNEL = "from tubrig_jit import njit\n@njit(error_model='numpy')\ndef twice(x):\n    return 2 * x\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports the kernel afresh, as a new process would, and calls it. Its cache goes in tmp_path/cache."""
    (source := tmp_path / "installed" / "kernel.py").parent.mkdir()
    source.write_text(KERNEL)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(tubrig_jit, "user_cache_dir", lambda *_, **__: tmp_path / "cache")
    monkeypatch.setattr(tubrig_jit, "_cache_folder", tubrig_jit._cache_folder.__wrapped__)

    def load():
        spec = importlib.util.spec_from_file_location("kernel", source)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(importlib.sys.modules, "kernel", module)
        spec.loader.exec_module(module)
        assert module.twice(21.0) == 42
        return module.twice.stats

    return load


def damage_the_code(data):
    start = re.search(rb"\x7fELF|\xcf\xfa\xed\xfe|\.text", data).start() + 8
    return data[:start] + bytes(200) + data[start + 200 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda data: bytes(len(data))),
        ("nbi", lambda data: b""),
        ("nbc", lambda data: data[: len(data) // 2]),
        ("nbc", damage_the_code),
    ],
)
def test_a_damaged_cache_is_replaced(load, tmp_path, suffix, damage):
    load()
    (path,) = (tmp_path / "cache").rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert not load().cache_hits
    assert load().cache_hits


@pytest.mark.parametrize("writable", [True, False])
def test_the_install_folder_is_never_tried(load, tmp_path, monkeypatch, writable):
    def try_writing(dir):
        assert "installed" not in Path(dir).relative_to(tmp_path).parts, "on Windows this would hang"
        return temporary_file(dir=dir)

    temporary_file = tempfile.TemporaryFile
    monkeypatch.setattr(tempfile, "TemporaryFile", try_writing)
    if not writable:
        (tmp_path / "cache").touch()
    assert (load().cache_path is not None) == writable


def test_every_kernel_uses_it():
    root = Path(tubrig_jit.__file__).parents[1]
    sources = (path for package in ("drivers", "fitting", "rig", "sims") for path in (root / package).rglob("*.py"))
    assert [path for path in sources if "cache=True" in path.read_text(encoding="utf-8")] == []
