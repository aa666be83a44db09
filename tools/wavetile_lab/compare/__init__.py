"""Compression and speed of several encoders, measured side by side."""
