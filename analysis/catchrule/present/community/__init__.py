"""The report of stocks that eat each other."""
