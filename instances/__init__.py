"""The stored sets with their references, and the built-in suites."""
