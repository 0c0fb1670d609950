"""One call of a solver in one process: its context, clocks, seeds and stages."""
