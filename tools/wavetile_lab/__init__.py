"""The measuring bench of the wavetile HEVC encoder."""
