"""A matrix product for kernels, with replicates as its columns.

BLAS is no quicker on so few rows. It would also start threads in every worker, and make a
replicate's last digits depend on their number.
"""

from catchrule.assessment.sam.lanes import WIDTH, every, read, write
from catchrule.population.compiled import kernel
from catchrule.settings import Array

_STRIP = 4 * WIDTH  # replicates whose sums stay in the processor's registers


@kernel
def multiply(weights: Array, rows: Array, product: Array, add: bool) -> None:
    """Put `weights @ rows` in `product`, or `add` it to what is there."""
    size = rows.shape[1]
    in_strips, in_lanes = size - size % _STRIP, size - size % WIDTH
    for first in range(0, in_strips, _STRIP):
        for out in range(len(product)):
            a = b = c = d = every(0.0)
            for row in range(len(rows)):
                weight, at = weights[out, row], row * size + first
                a += weight * read(rows, at)
                b += weight * read(rows, at + WIDTH)
                c += weight * read(rows, at + 2 * WIDTH)
                d += weight * read(rows, at + 3 * WIDTH)
            for place, total in enumerate((a, b, c, d)):
                at = out * size + first + place * WIDTH
                write(product, at, total + read(product, at) if add else total)
    for out in range(len(product)):  # the replicates that fill no strip
        for first in range(in_strips, in_lanes, WIDTH):
            total, at = every(0.0), out * size + first
            for row in range(len(rows)):
                total += weights[out, row] * read(rows, row * size + first)
            write(product, at, total + read(product, at) if add else total)
        for i in range(in_lanes, size):
            rest = 0.0
            for row in range(len(rows)):
                rest += weights[out, row] * rows[row, i]
            product[out, i] = rest + product[out, i] if add else rest
