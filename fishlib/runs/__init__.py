"""Solutions in time: single runs, delay runs and sweeps over a grid."""
