"""Harvest rules: perception in, advice out."""
