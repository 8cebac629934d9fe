"""The one way that a user's text files are read."""

from gridgen.text.decoding import read_text

__all__ = ["read_text"]
