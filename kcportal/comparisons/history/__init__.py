"""The event log, as far as each person may read it."""
