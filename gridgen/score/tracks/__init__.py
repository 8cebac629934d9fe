"""Scores of models against densities measured along satellite tracks."""
