"""Costs and constraints, and their transcription into programs that solvers take."""
