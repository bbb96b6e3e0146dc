"""Who takes part in a comparison, and in which role."""
