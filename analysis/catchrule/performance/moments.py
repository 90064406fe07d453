"""Compiled sums over years."""

import numpy as np

from catchrule.population.compiled import kernel
from catchrule.settings import Array


@kernel
def means_and_variances(values: Array) -> tuple[Array, Array]:
    """Of each replicate's years."""
    years, replicates = values.shape
    means, variances = np.zeros(replicates), np.zeros(replicates)
    for year in range(years):
        for i in range(replicates):
            means[i] += values[year, i]
    for i in range(replicates):
        means[i] /= years
    for year in range(years):
        for i in range(replicates):
            variances[i] += (values[year, i] - means[i]) ** 2
    for i in range(replicates):
        variances[i] /= years
    return means, variances
