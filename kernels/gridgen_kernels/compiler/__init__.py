"""Turns the physics into machine code: trace it once, split it by what each value depends on, emit."""
