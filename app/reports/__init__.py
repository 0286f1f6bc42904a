"""The term sheet and the validation report."""
