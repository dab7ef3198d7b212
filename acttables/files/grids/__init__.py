"""Any file as grids of cells."""
