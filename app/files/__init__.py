"""Deal tables and books, read and written. No Qt."""
