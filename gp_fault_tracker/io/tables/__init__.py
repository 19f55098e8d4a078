"""Series and results in CSV and EDF."""
