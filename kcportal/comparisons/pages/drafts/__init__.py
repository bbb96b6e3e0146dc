"""From complete measurements to the final report: versions, comments, approvals and agreed changes."""
