"""Closed-loop evaluation of harvest rules."""
