"""A comparison as one zip, into the portal and out of it."""
