"""The objects that a Python program holds: a study, its plant, its controllers, its model and its environment."""
