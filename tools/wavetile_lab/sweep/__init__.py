"""Runs over a grid of encoder settings, and their report."""
