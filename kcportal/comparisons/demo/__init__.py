"""The examples, loaded as comparisons with accounts to try them with."""
