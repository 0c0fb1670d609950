"""A lower bound that needs no linear program."""
