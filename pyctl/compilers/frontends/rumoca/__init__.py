"""The front end that comes with pip: rumoca, with guards against what it misreads."""
