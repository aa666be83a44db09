"""One long video, encoded in chunks on several workers."""
