"""Several scanners as one: where each stands, and what it witnesses of the others."""
