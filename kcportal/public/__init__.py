"""What anyone may see: the final reports, and each institute's results in them."""
