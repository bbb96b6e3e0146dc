"""Trying and adopting the pilot's decisions."""
