"""The searches behind `best_effort`."""
