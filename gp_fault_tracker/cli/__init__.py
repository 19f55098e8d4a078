"""The gp-fault-tracker command: one module for each subcommand."""
