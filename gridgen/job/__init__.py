"""Jobs: what to compute, with which model and drivers, and where to put it."""

from gridgen.job.job import Grid, Job, Output
from gridgen.job.schema import load_job

__all__ = ["Grid", "Job", "Output", "load_job"]
