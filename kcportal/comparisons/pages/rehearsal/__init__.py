"""Trying a protocol out before anything ships."""
