"""The scanner's fault: its priors, its witnesses, their one filter, and the scanner's health."""
