"""Bundled rostering instances."""
