"""What each person has to do next, and what the pilot awaits from others."""
