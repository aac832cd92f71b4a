"""Bundled bed allocation instances."""
