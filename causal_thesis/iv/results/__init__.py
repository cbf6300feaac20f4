"""What the methods of `IV` return."""
