"""``python -m gp_fault_tracker`` is the gp-fault-tracker command."""

from gp_fault_tracker.cli.main import main

raise SystemExit(main())
