"""Solves transcriptions into plans: for a moving horizon, for the whole run, or by a trained policy."""
