"""Stage 3: grids of cells and TOML data go in, and typed rows and sections come out."""
