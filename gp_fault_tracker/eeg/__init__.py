"""Eye blinks in one EEG channel: section VIII of the paper. Start at ``removal.py``."""
