"""What is waiting for whom: the home page, a comparison’s overview and its history."""
