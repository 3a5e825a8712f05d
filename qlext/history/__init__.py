"""Contracts valued over a folder of daily files, in parallel, with each day stored as it finishes."""
