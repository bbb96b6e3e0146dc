"""Commands that need no database, no settings and no data folder."""
