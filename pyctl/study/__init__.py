"""Reads and checks a study, wires its parts together, runs its cases and stores the results."""
