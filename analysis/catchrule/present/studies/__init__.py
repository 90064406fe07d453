"""The figures, tables and sentences of each study."""
