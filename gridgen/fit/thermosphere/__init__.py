"""Fits of the thermospheric corrections to satellite densities."""
