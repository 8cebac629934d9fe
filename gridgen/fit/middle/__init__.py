"""The fitter of the seven-node correction."""

from gridgen.fit.middle.fitter import MiddleFitter, project_on_nodes

__all__ = ["MiddleFitter", "project_on_nodes"]
