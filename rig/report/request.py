"""What a report's file is called."""

import hashlib
import re
from pathlib import Path

from rig import store
from rig.analysis.record import FitRecord
from rig.report.cover import loads_mark


def default_target(source: Path, record: FitRecord, load: str | None = None) -> Path:
    """In the session, or beside the fit. It is named for its load if one was chosen, or another's report is there."""
    plain = source / "report.html" if store.is_session(source) else source.resolve().with_suffix(".html")
    if not (load is not None and store.is_session(source)) and not _is_of_other_loads(plain, record):
        return plain
    name = " and ".join(sorted({drop.load for drop in record.drops}))
    words = "-".join(re.findall(r"\w+", name.casefold()))[:40]
    if words.replace("-", " ") != name or not name:  # other names may give the same words
        words = f"{words}-{hashlib.sha256(name.encode()).hexdigest()[:6]}".lstrip("-")
    return plain.with_name(f"{plain.stem}-{words}.html")


def _is_of_other_loads(path: Path, record: FitRecord) -> bool:
    try:
        with path.open("rb") as file:
            found = re.search(rb'name="tubrig-loads" content="(\w+)"', file.read(2000))
    except OSError:
        return False
    return found is not None and found[1].decode() != loads_mark(record)
