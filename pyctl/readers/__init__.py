"""Reads files of time series as their makers saved them."""

from pyctl.readers.read import read_table
from pyctl.readers.table import Column, ReadOptions, Table

__all__ = ["Column", "ReadOptions", "Table", "read_table"]
