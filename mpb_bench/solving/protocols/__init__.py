"""Localized protocols: what one node knows, and the simulator that runs them."""
