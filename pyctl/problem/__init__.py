"""The optimal control problem as a study states it: controls, costs and constraints."""
