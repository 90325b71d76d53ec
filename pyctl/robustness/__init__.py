"""Proves that an MPC's cost falls at every step, although its estimate of the state is wrong."""
