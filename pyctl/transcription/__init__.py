"""The optimal control problem, transcribed into a program on a grid of time."""
