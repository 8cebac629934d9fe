"""The Zarr store: its layout, its bytes and the record of what it holds."""
