"""Dampers: the rig's own stops, dashpots and shock absorbers."""

from rig.inputs import inputs_of
from rig.jobs import jobs_of
from rig.web.drawing import job_panel, purpose_of
from rig.web.results import names_a_path
from rig.web.tab import Tab
from rig.web.widgets import choice

_JOBS = {name.removeprefix("damper "): job for name, job in jobs_of("damper").items()}
_KINDS = {"dashpot": "Dashpot: ", "shock": "Shock absorber: "}


def show(tab: Tab) -> None:
    step = tab.address.step if tab.address.step in _JOBS else "rig"
    titles = {name: _KINDS.get(name.split()[0], "") + purpose_of(job).rstrip(".") for name, job in _JOBS.items()}
    choice("What to size", titles, step).on_value_change(lambda event: tab.go("dampers", event.value))

    def draw() -> None:
        inputs = inputs_of(_JOBS[step].request)
        main = [name for name, spec in inputs.items() if spec.required or (spec.metavar and not names_a_path(spec))]
        job_panel(tab, _JOBS[step], main)

    tab.with_contents(draw)
