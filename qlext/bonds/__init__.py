"""Bonds, and the conventions of each government market."""
