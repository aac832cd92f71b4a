"""Bundled admission planning instances, and a synthetic log."""
