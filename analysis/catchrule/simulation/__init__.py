"""The operating model, its errors, and the one yearly loop."""
