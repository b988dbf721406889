"""Figures that judge frontiers and plans."""
