"""What is stable across a plane of two parameters."""
