"""The control function: a curve from a regression that holds the first-stage residual fixed."""
