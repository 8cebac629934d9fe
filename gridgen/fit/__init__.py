"""Fitting the corrections to data."""
