"""Coefficient sets of the seven-node correction."""

from gridgen.middle.correction import MiddleCorrection
from gridgen.middle.files import PROXY, load_middle, save_middle

__all__ = ["PROXY", "MiddleCorrection", "load_middle", "save_middle"]
