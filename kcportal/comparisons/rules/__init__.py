"""Who may see what, and what is allowed now. Rules read the database and never write to it."""
