"""Sessions and their runs on disk."""

from rig.store.records import RunRecord
from rig.store.runs import Run, is_run, is_session, list_runs, load_recording, open_run
from rig.store.traces import load_trace

__all__ = ["Run", "RunRecord", "is_run", "is_session", "list_runs", "load_recording", "load_trace", "open_run"]
