"""The text of the report: its editor, and the pilot’s working copy."""
