"""The front page, the home page and a comparison’s overview."""
