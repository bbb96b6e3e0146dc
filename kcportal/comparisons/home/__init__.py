"""What is waiting for whom: the home page and a comparison’s overview."""
