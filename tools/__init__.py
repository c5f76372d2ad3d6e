"""Commands that maintain the course. Run them through the Makefile."""
