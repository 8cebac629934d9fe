"""Builds a job's cube into a store: plan, fill, finish."""

from gridgen.building.builder import build

__all__ = ["build"]
