"""Fits a model's parameters to measured series, and says how far the fit can be trusted."""
