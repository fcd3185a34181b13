"""The dampers' jobs. Each has its request in `requests`, and its work in a module that is loaded when it runs."""

from rig.jobs.damper import requests
from rig.jobs.job import job_in

REEL = job_in("rig.jobs.damper.reel", "damper reel", requests.ReelRequest, has_details=False)
RIG = job_in("rig.jobs.damper.stops", "damper rig", requests.StopsRequest)
DASHPOTS = tuple(
    job_in("rig.jobs.damper.dashpot", f"damper dashpot {name}", request, has_details=False)
    for name, request in requests.DUTIES.items()
)
SHOCKS = tuple(
    job_in("rig.jobs.damper.shock", f"damper shock {name}", request, has_details=False)
    for name, request in requests.LOAD_CASES.items()
)
JOBS = (REEL, RIG, *DASHPOTS, *SHOCKS)
