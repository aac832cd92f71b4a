"""Bundled instances of the integrated problem."""
