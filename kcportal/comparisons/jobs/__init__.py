"""What the worker runs. A stored job names its kind, so a kind is never renamed."""
