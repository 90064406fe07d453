"""Random numbers keyed by seed, source of error, block of replicates and year.

So every candidate meets the same futures, and a new source of error, more replicates or more
years leave the numbers already drawn as they were.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from catchrule.population.compiled import kernel
from catchrule.settings import Array

BLOCK = 5000  # replicates
_GOLDEN = (5**0.5 - 1) / 2  # its multiples fill the unit interval most evenly


def shares(replicates: int, most: int = BLOCK) -> list[range]:
    """The replicates that are simulated together. No share lies across two blocks."""
    return [
        range(first, min(first + most, block + BLOCK, replicates))
        for block in range(0, replicates, BLOCK)
        for first in range(block, min(block + BLOCK, replicates), most)
    ]


@dataclass(frozen=True)
class Draws:
    """The random numbers of one year of one block. The same source gives the same numbers.

    A share of the block gets just the numbers that its replicates would have had in the whole.
    """

    seed: int
    block: int
    size: int
    year: int = 0  # the simulation starts in year 1
    skipped: int = field(default=0, kw_only=True)  # the block's replicates before these

    @classmethod
    def of_share(cls, seed: int, share: range) -> Self:
        block, skipped = divmod(share.start, BLOCK)
        return cls(seed, block, len(share), skipped=skipped)

    @property
    def replicates(self) -> Array:
        """Their numbers in the whole run, from 0."""
        return self.block * BLOCK + self.skipped + np.arange(self.size)

    def members(self, count: int) -> Array:
        """Which of so many members of an ensemble each replicate is."""
        return self.replicates % count

    def generator(self, source: str) -> np.random.Generator:
        key = (zlib.crc32(source.encode()), self.block, self.year % 2**32)
        return np.random.Generator(
            np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=key))
        )

    def normal(self, source: str, rows: int = 1) -> Array:
        """Rows by replicates."""
        return _normal(self.generator(source), rows, self.skipped, self.size)

    def uniforms(self, source: str, rows: int) -> Array:
        return self.generator(source).random((self.skipped + self.size, rows))[self.skipped :].T

    def uniform(self, source: str) -> Array:
        return self.uniforms(source, 1)[0]

    def pick(self, source: str, choices: int) -> Array:
        return (self.uniform(source) * choices).astype(int)

    def share_out(self, weights: Sequence[float]) -> Array:
        """Rows by replicates: 1 in one row of each. However many there are, the shares are met."""
        evenly = (self.replicates + 0.5) * _GOLDEN % 1
        chosen = np.searchsorted(np.cumsum(weights)[:-1] / np.sum(weights), evenly)
        return np.eye(len(weights))[:, chosen]


@kernel
def _normal(generator: np.random.Generator, rows: int, skipped: int, size: int) -> Array:
    """NumPy's own numbers, a replicate at a time. Compiled, they take under half as long."""
    for _ in range(rows * skipped):
        generator.standard_normal()
    drawn = np.empty((rows, size))
    for i in range(size):
        for row in range(rows):
            drawn[row, i] = generator.standard_normal()
    return drawn


def correlated(before: Array | None, innovation: Array, correlation: float) -> Array:
    """The next step of an AR(1) series with unit variance."""
    if before is None or correlation == 0:
        return innovation
    return correlation * before + np.sqrt(1 - correlation**2) * innovation


def correlated_rows(scores: Array, correlation: float) -> Array:
    """Independent standard normal rows, made an AR(1) series in place."""
    for row in range(1, len(scores)):
        scores[row] = correlated(scores[row - 1], scores[row], correlation)
    return scores


def error_factor(normal: Array, cv: float | Array, distribution: str = "lognormal") -> Array:
    """A multiplier with mean 1 and this CV. A normal one is clipped at zero."""
    if distribution == "normal":
        return np.maximum(1 + cv * normal, 0)
    variance = np.log1p(np.square(cv))
    return np.exp(np.sqrt(variance) * normal - variance / 2)
