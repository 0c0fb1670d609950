"""The linear relaxation, its simplex method and the separation of cuts."""
