"""Age-structured arithmetic: the only home of these equations."""
