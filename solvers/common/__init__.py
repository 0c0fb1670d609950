"""The parts that several solvers share. Nothing here is a solver itself."""
