"""The compiler that needs only pip: rumoca flattens, and these modules lower the result to a DAE."""
