"""The grid that every format becomes: sheets of cells, and the numbers and dates in them."""
