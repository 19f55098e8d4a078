"""People in one frame: their paths, and which detections are theirs. No scan is seen here."""
