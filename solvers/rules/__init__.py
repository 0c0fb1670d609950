"""The built-in rules. Each file uses only public names, so it can be copied as a plugin."""

from . import duty_cycle, hops, lifetime, reception, sectors, symmetric

__all__ = ["duty_cycle", "hops", "lifetime", "reception", "sectors", "symmetric"]
