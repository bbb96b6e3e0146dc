"""The report’s sections. Each function adds one to a `Manuscript`, or nothing if it does not apply."""
