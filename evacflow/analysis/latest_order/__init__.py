"""Finds how late the order may be given, ahead of a hazard."""
