"""Finding tables in a grid: runs of ages, then columns told apart by headings and numbers."""
