"""From a new pilot's answers to a protocol: its pattern, its laboratories and its schedule."""
