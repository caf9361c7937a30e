"""Many variants of one scenario, run side by side and compared."""
