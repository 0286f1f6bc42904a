"""The window. Views show state and hold no pricing logic."""
