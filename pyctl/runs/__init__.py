"""Schedules the closed loops of a study, and stores their results."""
