"""Replay of a trace on simulated workers."""
