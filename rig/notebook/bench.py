"""Working a bench, real or simulated."""

from typing import Any

from rig import procedure
from rig.calibration import Calibration
from rig.errors import InputError
from rig.files import write_text
from rig.inputs import path_of, read_request
from rig.jobs.calibrate import CALIBRATE, CalibrateRequest
from rig.jobs.capture import CAPTURE, CaptureRequest, record_runs
from rig.jobs.shared import BenchKind, settings_of
from rig.notebook.calls import Place, issue, notebook_context, with_keywords
from rig.settings import SETTINGS_FILE, Settings


def load_settings(path: Place = SETTINGS_FILE) -> Settings:
    """Read a rig.toml, or the one in a folder."""
    found = path_of(path)
    return settings_of(found / SETTINGS_FILE if found.is_dir() else found)


def simulated_rig(folder: Place, *, three_weights: bool = False, real_tub: bool = False, **options: Any) -> Settings:
    """Write the rig.toml of a simulated bench in `folder`, and calibrate it.

    The options are those of `tubrig init`: scope, seed and tub. The same call can be made again, as when a cell is run
    twice, but any other rig.toml in the folder is left alone.
    """
    path = path_of(folder) / SETTINGS_FILE
    kind = read_request(BenchKind, {"tub": "real" if real_tub else None, **options})
    wanted = kind.settings(sim=True, three_weights=three_weights)
    if not path.exists():
        write_text(path, wanted)
    elif path.read_text(encoding="utf-8", errors="replace") != wanted:
        raise InputError(f"{path} describes another bench. Open it with load_settings, or name a new folder.")
    bench = load_settings(path)
    if not bench.calibration_path.exists():
        procedure.calibrate(bench)
    return bench


def calibrate(bench: Settings, operator: procedure.Operator | None = None) -> Calibration:
    """Calibrate the transducer. A real bench needs an `operator` who is present."""
    context = notebook_context(operator)
    result = CALIBRATE.run(CalibrateRequest(rig=bench), context)
    issue(CALIBRATE.view(result, context.system).warnings)
    return result.calibration


@with_keywords(CAPTURE)
def capture(
    bench: Settings, session: Place, *, operator: procedure.Operator | str | None = None, **options: Any
) -> procedure.Captured:
    """Add good drops to `session`. What is left out comes from the bench's rig.toml.

    `operator` is a name for the record, or an `Operator` to ask. With nobody to ask, a real bench refuses unless it is
    marked unattended. With `until` or `junit` the runs are also fitted, and a limit that fails is a Python warning.
    """
    name, person = (operator, None) if isinstance(operator, str) else (None, operator)
    request = read_request(CaptureRequest, dict(session=session, rig=bench, operator=name, **options))
    context = notebook_context(person)
    if not (request.until or request.junit):
        return record_runs(request, settings_of(request.rig), context)
    result = CAPTURE.run(request, context)
    issue(f"a limit fails: {verdict.message}" for verdict in result.verdicts if not verdict.passed)
    return result.captured
