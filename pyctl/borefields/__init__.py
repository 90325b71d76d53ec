"""From the layout of a borefield to a chain of resistances and heat capacities that responds as it does."""
