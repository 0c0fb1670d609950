"""Branch-and-cut over the reduced model."""
