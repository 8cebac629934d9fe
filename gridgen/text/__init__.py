"""The one way that a user's text files are read."""

from gridgen.text.decoding import read_text
from gridgen.text.delimited import parse_table, read_table
from gridgen.text.table import Table

__all__ = ["Table", "parse_table", "read_table", "read_text"]
