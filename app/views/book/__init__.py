"""The Book tab."""
