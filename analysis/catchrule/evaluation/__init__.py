"""Run every candidate under every scenario, once, and make the result tables."""
