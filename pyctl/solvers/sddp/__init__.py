"""Stochastic dual dynamic programming on the matrices of linear stages."""
