"""The report on a mixed fishery."""
