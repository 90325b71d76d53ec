"""Reads a study, checks it, and wires its cases."""
