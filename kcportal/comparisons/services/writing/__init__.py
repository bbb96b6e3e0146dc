"""The report's texts and images, and the pilot's working copy."""
