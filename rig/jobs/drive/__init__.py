"""The drive's jobs. Each has its request in `requests`, and its work in a module that is loaded when it runs."""

from rig.jobs.drive import requests
from rig.jobs.job import job_in

SOLVE = job_in("rig.jobs.drive.design", "drive solve", requests.SolveRequest)
OPTIMIZE = job_in("rig.jobs.drive.design", "drive optimize", requests.OptimizeRequest)
SIMULATE = job_in("rig.jobs.drive.design", "drive simulate", requests.SimulateRequest)
SWEEP = job_in("rig.jobs.drive.sweep", "drive sweep", requests.SweepRequest)
CLUTCH = job_in("rig.jobs.drive.clutch", "drive clutch", requests.ClutchRequest)
WARMUP = job_in("rig.jobs.drive.warmup", "drive warmup", requests.WarmUpRequest)
CHECK = job_in("rig.jobs.drive.check", "drive check", requests.CheckRequest)
JOBS = (SOLVE, OPTIMIZE, SIMULATE, SWEEP, CLUTCH, WARMUP, CHECK)
