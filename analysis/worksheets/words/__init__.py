"""What headings, titles and notes say: one grammar, with its vocabulary as data."""
