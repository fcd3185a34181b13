"""Every job, defined once: a request, a function, and its result as a view and as JSON.

Every module here but `job` and `shared` has the name of a command, and lists that command's jobs in `JOBS`.
It imports heavy libraries only when a job runs, so that the help is quick.
"""

import pkgutil
from importlib import import_module
from typing import Any

from rig.errors import InputError
from rig.jobs.job import Job

MODULES = tuple(found.name for found in pkgutil.iter_modules(__path__) if found.name not in ("job", "shared"))


def jobs_of(command: str) -> dict[str, Job[Any, Any]]:
    return {job.name: job for job in import_module(f"rig.jobs.{command}").JOBS}


def all_jobs() -> dict[str, Job[Any, Any]]:
    return {name: job for command in MODULES for name, job in jobs_of(command).items()}


def find_job(name: str) -> Job[Any, Any]:
    """By the words that follow `tubrig` in its command, such as "drive solve"."""
    command = name.partition(" ")[0]
    if command not in MODULES or name not in jobs_of(command):
        raise InputError(f'there is no job "{name}". The jobs are: {", ".join(all_jobs())}.')
    return jobs_of(command)[name]
