"""Ruin and recreate with annealing acceptance, for `anneal` and `exact`."""
