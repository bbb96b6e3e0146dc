"""The pages that show an evaluation, to whoever may see it."""
