"""The bundled instances, which catalogue.toml lists."""
