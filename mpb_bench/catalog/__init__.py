"""Stored sets, their generators and their references."""
