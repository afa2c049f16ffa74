"""Models made of several lives or regressions. `bsstats.inference` exports their public names."""
