"""From parsed options to the engine's settings."""

from argparse import Namespace
from typing import Any

from .._calls.jobs import make_job
from .._engine.joint.job import Job
from .parser import MODEL


def model_parameters(options: Namespace) -> dict[str, Any]:
    given = vars(options).items()
    return {key.removeprefix(MODEL): value for key, value in given if key.startswith(MODEL)}


def job_of(options: Namespace) -> Job:
    parameters = model_parameters(options)
    return make_job(parameters, options.excerpts, options.n_jobs, options.match, options.preset)
