"""People, their institutes, and how they sign in."""
