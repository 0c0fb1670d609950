"""Suites, supervised workers and the result store."""
