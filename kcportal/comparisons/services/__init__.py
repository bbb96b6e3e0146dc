"""Every change to a comparison. Pages, the API and jobs call the same functions."""
