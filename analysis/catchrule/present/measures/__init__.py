"""What the reports on several stocks share: those of a mixed fishery and of predation."""
