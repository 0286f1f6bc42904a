"""Everything that faces a person: commands, files, the window and reports."""
