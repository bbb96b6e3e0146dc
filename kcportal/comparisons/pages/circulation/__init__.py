"""The journey of the transfer standard: planned, actual and late."""
