"""Prices over ranges of inputs."""
