"""Bjontegaard deltas between two sets of rate-distortion curves."""
