"""Sweeps at several CPU clocks, real or emulated."""
