"""From a `FlatModel` to a `Dae`, whichever front end made it."""
