"""The open ticket and book, undo, and the pricing worker."""
