"""The validated stock.yml, file readers and conditioning."""
