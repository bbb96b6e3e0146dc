"""What every part of the portal builds on: jobs, mail, the event log and health."""
