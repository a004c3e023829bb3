"""Probabilities of ruin by the time 1, by methods that the program does not use for these models."""

import numpy as np
from scipy import fft, linalg, special, stats

# The rounding errors of some thousand Fourier transforms in a row.
ROUNDING = 1e-12


def poisson(counts, means):
    """The Poisson probabilities, with a row for each mean."""
    means = np.asarray(means)[..., None]
    return np.exp(special.xlogy(counts, means) - means - special.gammaln(counts + 1))


def panels(edges, order=16):
    """A Gauss rule on each interval between the edges."""
    nodes, weights = special.roots_sh_legendre(order)
    widths = np.diff(edges)[:, None]
    return (np.asarray(edges)[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


def rule_for(law, most):
    """A quadrature rule for a law of the rate. Ruin is certain from `most` on, where the rule has its last node."""
    low, high = law.ppf(1e-16), min(law.isf(1e-19), most)
    edges = np.linspace(np.sqrt(low), np.sqrt(high), 4 + int((np.sqrt(high) - np.sqrt(low)) / 1.5)) ** 2
    if low < edges[1] / 8:
        edges = np.concatenate([np.geomspace(max(low, 1e-9 * edges[1]), edges[1], 12), edges[2:]])
    nodes, weights = panels(edges, 12)
    return np.append(nodes, most), np.append(weights * law.pdf(nodes), law.sf(high))


def seal(rates, chances, times, passing, arriving, surviving):
    """Seal's formula, averaged over rates. Its three tables have a column for each number of claims.

    `passing` is the chance that their sum passes the capital and the whole premium. At each of the times, `arriving` is
    the weight with which the sum equals the capital and the premium so far, and `surviving` is the chance that so many
    claims do not ruin in the time that is left, from no capital.
    """
    total = 0
    for rate, chance in zip(rates, chances, strict=True):
        counts = np.arange(min(len(passing), int(rate + 12 * np.sqrt(rate) + 40)))
        up = (poisson(counts, rate * times) * arriving[:, counts]).sum(1)
        after = (poisson(counts, rate * (1 - times)) * surviving[:, counts]).sum(1)
        beyond = stats.poisson.sf(counts[-1], rate) * passing[counts[-1]]
        total += chance * (poisson(counts, rate) @ passing[counts] + beyond + up @ after)
    return total


def most_claims(room, mean, square):
    """So many claims with these moments pass the room for certain."""
    spread = 10 * np.sqrt(square) / mean
    return int((spread / 2 + np.sqrt(spread**2 / 4 + room / mean)) ** 2) + 20


def seal_for_gamma(rates, chances, shape, scale, premium, capital):
    """Sums of gamma claims are gamma, so only the integral over time is numerical."""
    counts = np.arange(1, most_claims(capital + premium, shape * scale, shape * (shape + 1) * scale**2))
    ends = np.geomspace(1e-13, 0.125, 22)
    times, weights = panels(np.concatenate([ends, np.linspace(0.125, 0.875, 13)[1:-1], 1 - ends[::-1]]), 10)
    level, left = (capital + premium * times[:, None]) / scale, premium * (1 - times[:, None]) / scale
    shapes = shape * counts
    arriving = stats.gamma.pdf(level, shapes) * weights[:, None] * premium / scale
    surviving = special.gammainc(shapes, left) - shapes / left * special.gammainc(shapes + 1, left)
    passing = np.append(0, special.gammaincc(shapes, (capital + premium) / scale))
    tables = np.insert(arriving, 0, 0, axis=1), np.insert(surviving, 0, 1, axis=1)
    return seal(rates, chances, times, passing, *tables)


def powers(masses, count):
    """The laws of the sums of 0, 1, 2, ... claims, as far as the masses of one claim are given."""
    size = fft.next_fast_len(2 * len(masses), real=True)
    transform, sums = fft.rfft(masses, size), [np.eye(1, len(masses))[0]]
    while len(sums) < count and sums[-1].sum() > 1e-15:
        sums.append(fft.irfft(fft.rfft(sums[-1], size) * transform, size)[: len(masses)])
    return np.array(sums)


def seal_on_lattice(rates, chances, masses, premium, capital):
    """The premium and the capital are in spans, and the masses end at the last point that the two reach together."""
    sums = powers(masses, 10**4).T
    points = np.arange(int(capital) + 1, len(masses))
    left = np.maximum(capital + premium - points, 1e-12)[:, None]
    below, mean = (np.cumsum(table, 0)[left[:, 0].astype(int)] for table in (sums, sums * np.c_[: len(masses)]))
    times = np.minimum((points - capital) / premium, 1)
    return seal(rates, chances, times, 1 - sums.sum(0), sums[points], below - mean / left)


def by_clock(clock):
    """For Poisson arrivals with this mean function: the law of the count between two times."""

    def counts(start, end, most):
        return poisson(np.arange(most), clock(end) - clock(start))[:, None, None]

    return counts


def by_phases(d0, d1):
    """For Markovian arrivals: the law of the count between two times, jointly with the phases at both."""
    known = {}

    def counts(start, end, most):
        if (length := round(end - start, 12)) not in known:
            generator = np.kron(np.eye(most), d0) + np.kron(np.eye(most, k=1), d1)
            row = linalg.expm(generator * (end - start))[: len(d0)]
            known[length] = row.reshape(len(d0), most, len(d0)).transpose(1, 0, 2)
        return known[length]

    return counts


def carried_forward(counts, start, masses, premium, capital):
    """Carries the law of the claims of the survivors forward, from one lattice point of the premium to the next."""
    size = fft.next_fast_len(2 * len(masses), real=True)
    transforms = fft.rfft(powers(masses, 30), size)
    law, chances, step = np.c_[start] * np.eye(1, len(masses)), None, None
    for point in range(int(capital), len(masses)):
        times = np.clip((np.array([point, point + 1]) - capital) / premium, 0, 1)
        last, chances = chances, counts(*times, len(transforms))
        if chances is not last:
            used = np.flatnonzero(chances.max((1, 2)) > 1e-19)[-1] + 1
            step = np.tensordot(chances[:used], transforms[:used], (0, 0))
        law = fft.irfft((fft.rfft(law, size)[:, None] * step).sum(0), size)[:, : point + 1]
    return 1 - law.sum()


def extrapolated(solve, tail, premium, capital, span):
    """The limit of a solver on four lattices that keep the mean, and about its error.

    The premium and the capital are multiples of the first span.
    """
    values = []
    for width in span / 2.0 ** np.arange(4):
        cells = round((capital + premium) / width) + 1
        nodes, weights = panels(np.arange(1, cells + 1) * width, 6)
        first = panels(np.append(0, np.geomspace(1e-6 * width, width, 12)), 8)
        means = np.append(tail(first[0]) @ first[1], (tail(nodes) * weights).reshape(-1, 6).sum(1)) / width
        values.append(solve(-np.diff(means, prepend=1), round(premium / width), round(capital / width)))
    once = np.array(values[1:]) + np.diff(values) / 3
    twice = once[1:] + np.diff(once) / 15
    return twice[1], abs(twice[1] - twice[0]) / 4 + ROUNDING
