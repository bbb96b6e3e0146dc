"""From the cells of a table to checked rows in the right units."""
