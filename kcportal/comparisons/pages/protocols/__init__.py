"""Setting up a comparison, and amending its protocol."""
