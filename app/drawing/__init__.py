"""Figures painted with QPainter, for the window and the reports alike. No widgets."""
