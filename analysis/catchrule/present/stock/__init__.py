"""The sections of a stock's report."""
