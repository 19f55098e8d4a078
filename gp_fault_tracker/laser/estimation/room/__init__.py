"""The room and the people as witnesses of a fixed scanner's fault."""
