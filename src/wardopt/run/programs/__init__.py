"""Programs in any language as methods."""
