"""From files to checked rows and keys. `scenarios.loading` is the way in."""
