"""``python -m fishlib`` is the `fishlib` command."""

from fishlib.cli import main

raise SystemExit(main())
