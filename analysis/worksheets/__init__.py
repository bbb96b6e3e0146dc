"""From the bytes that a laboratory saved to rows in the protocol's units."""
