"""Detection, association and tracks."""
