"""Starting a comparison: by five screens of questions, or from a table of its results."""
