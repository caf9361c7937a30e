"""Reads a folder of results back. Nothing in it is run: it is read as JSON, text and tables."""
