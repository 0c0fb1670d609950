"""What a solver's code is: its sources, its values and their hash."""
