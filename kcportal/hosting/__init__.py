"""For whoever hosts the site: backups, and checks of its health and its records."""
