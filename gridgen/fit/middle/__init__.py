"""The fitter of the seven-node correction."""

from gridgen.fit.middle.fitter import MiddleFitter, project_on_nodes
from gridgen.fit.middle.from_profiles import fit_middle

__all__ = ["MiddleFitter", "fit_middle", "project_on_nodes"]
