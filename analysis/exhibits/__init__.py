"""Tables and figures, described once as data and drawn by thin renderers."""
