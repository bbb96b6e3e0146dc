"""The arithmetic that several estimators share."""
