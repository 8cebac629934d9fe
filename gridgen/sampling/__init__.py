"""Values between a store's nodes. Nothing here runs the model."""

from gridgen.sampling.atmosphere import StoredAtmosphere, open_store

__all__ = ["StoredAtmosphere", "open_store"]
