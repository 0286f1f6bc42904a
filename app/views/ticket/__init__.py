"""The ticket: fields as rows, and legs as columns."""
