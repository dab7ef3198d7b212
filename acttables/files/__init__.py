"""What reading and writing share: paths, grids of cells, and the stamp on a saved table."""
