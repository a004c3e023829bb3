"""Seeded models of each kind that has estimates on lattices, each with a second way to its value."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import references
from scipy import stats

# Added to the shape of an Erlang law, this hides the law from the methods for rational transforms.
HIDDEN = " + 1e-14"


@dataclass
class Case:
    model: str
    # A probability that falls with the amount, which stands as {} in it.
    query: str
    amount: float
    # The query for the amount at the probability {}, if there is one.
    inverse: str | None
    # A function for the value and its error, or the same model written for another method.
    reference: Callable[[], tuple[float, float]] | str


@dataclass
class Law:
    text: str
    mean: float
    square: float
    # The tail, for a law with a density. Otherwise the span, and the multiples of it that are equally likely.
    tail: Callable | None = None
    span: float = 0
    points: np.ndarray | None = None


def pick(rng, *options):
    return options[rng.integers(len(options))]


def between(rng, low, high):
    """Two digits, uniformly in the logarithm."""
    return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.2g}")


def of_scipy(text, law):
    return Law(text, law.mean(), law.moment(2), law.sf)


def smooth_law(rng):
    sigma, shape, power = between(rng, 0.5, 1.3), between(rng, 2.3, 6), pick(rng, 1, 2, 3)
    return pick(
        rng,
        lambda: of_scipy(f"Lognormal(0, {sigma})", stats.lognorm(sigma)),
        lambda: of_scipy(f"Pareto({shape}, 3)", stats.lomax(shape, scale=3)),
        lambda: of_scipy(f"Weibull({power + 1}, 2)", stats.weibull_min(power + 1, scale=2)),
        lambda: of_scipy(f"Uniform(0, {power})", stats.uniform(0, power)),
    )()


def sample(rng, span):
    """Losses as data, or a few sizes of claim."""
    size = pick(rng, 2, 5, 30, 300, 1000)
    points = np.ceil(pick(rng, rng.lognormal(0, 1, size), 0.5 + rng.pareto(1.8, size)) / span).astype(int)
    text = f"Empirical([{', '.join(f'{point * span:.3f}' for point in points)}])"
    return Law(text, points.mean() * span, np.mean((points * span) ** 2), span=span, points=points)


def erlang_mixture(rng):
    """Its text has # where the law can be hidden."""
    shapes, rates = rng.integers(1, 5, 2), np.array([between(rng, 1, 4), between(rng, 0.1, 1)])
    rare = pick(rng, 0, between(rng, 0.01, 0.5))
    first, second = (f"Gamma({shape}#, {rate})" for shape, rate in zip(shapes, rates, strict=True))
    weights = np.array([1 - rare, rare])
    text = f"Mix(1 - {rare}: {first}, {rare}: {second})" if rare else first
    return Law(text, weights @ (shapes / rates), weights @ (shapes * (shapes + 1) / rates**2))


def amounts(rng, claims, law, dispersion=0, farthest=5):
    """A premium for so many claims, and a capital. Both are multiples of 1/2."""
    premium = max(1, round(2 * claims * law.mean * rng.uniform(0.9, 1.5)) / 2)
    spread = np.sqrt(claims * law.square + dispersion * (claims * law.mean) ** 2)
    return premium, pick(rng, 0, *[round(2 * spread * rng.uniform(0, farthest)) / 2] * 9)


def on_lattice(solve, law, premium, capital):
    """The value and its error, from a solver for masses on a lattice."""
    if law.tail:
        span = 2.0 ** min(-1, np.ceil(np.log2((capital + premium) / 400)))
        return references.extrapolated(solve, law.tail, premium, capital, span)
    premium, capital = round(premium / law.span, 6), round(capital / law.span, 6)
    size = int(premium + capital) + 1
    return solve(
        np.bincount(law.points, minlength=size)[:size] / len(law.points), premium, capital
    ), references.ROUNDING


def lattice_claims(rng):
    """A number of claims, and a law for which the references on lattices are affordable with so many."""
    claims = between(rng, 0.5, 60)
    if claims < 20 and rng.random() < 0.5:
        return claims, smooth_law(rng)
    return claims, sample(rng, pick(rng, 1, 0.1, 0.1 if claims > 12 else 0.01))


def horizon(model, capital, reference):
    return Case(model, "psi({}, 1)", capital, "capital({}, 1)", reference)


def with_twin(model, query, amount, inverse):
    return Case(model.replace("#", HIDDEN), query, amount, inverse, model.replace("#", ""))


def rate_law(rng, claims):
    shape, sigma, width = between(rng, 0.7, 200), between(rng, 0.05, 0.7), between(rng, 0.1, 1)
    return pick(
        rng,
        (f"Gamma({shape}, {shape}/{claims})", stats.gamma(shape, scale=claims / shape)),
        (f"Gamma({shape}, {shape}/{claims})", stats.gamma(shape, scale=claims / shape)),
        (f"Lognormal(log({claims}), {sigma})", stats.lognorm(sigma, scale=claims)),
        (
            f"Uniform({claims}*(1 - {width}), {claims}*(1 + {width}))",
            stats.uniform(claims * (1 - width), 2 * claims * width),
        ),
    )


def by_seal(rng, is_mixed):
    if is_gamma := rng.random() < 0.5:
        claims, shape = between(rng, 0.5, 250), between(rng, 0.3, 8) + 0.01
        law = Law(f"Gamma({shape:.2f}, {shape:.2f})", 1, 1 + 1 / shape)
    else:
        claims, law = lattice_claims(rng)
    text, rate = rate_law(rng, claims)
    premium, capital = amounts(rng, claims, law, rate.var() / claims**2 if is_mixed else 0, 7 if is_gamma else 4)

    def reference():
        capped = law.mean if is_gamma else min(law.mean, 1)
        most = 1.5 * references.most_claims(premium + capital, capped, min(law.square, 4 * capped**2 + 1)) + 60
        rule = references.rule_for(rate, most) if is_mixed else ([claims], [1])
        if is_gamma:
            value = references.seal_for_gamma(*rule, round(shape, 2), 1 / round(shape, 2), premium, capital)
            return value, 2e-11 * value + 1e-19
        return on_lattice(partial(references.seal_on_lattice, *rule), law, premium, capital)

    arrivals = f"arrivals ~ MixedPoisson({text})" if is_mixed else f"wait ~ Exp({claims})"
    return horizon(f"premium = {premium}; {arrivals}; claim ~ {law.text}", capital, reference)


def inhomogeneous(rng):
    claims, law = (between(rng, 1, 100), erlang_mixture(rng)) if rng.random() < 0.3 else lattice_claims(rng)
    swing, waves, trend = between(rng, 0.1, 1), pick(rng, 1, 2, 4, 12), between(rng, 0.2, 3)
    text, clock = pick(
        rng,
        (f"t + {swing}*sin({2 * waves}*pi*t)/({2 * waves}*pi)", lambda t: t + swing * t * np.sinc(2 * waves * t)),
        (f"(exp({trend}*t) - 1)/(exp({trend}) - 1)", lambda t: np.expm1(trend * t) / np.expm1(trend)),
        ("t^2", lambda t: t * t),
    )
    premium, capital = amounts(rng, claims, law, farthest=4)
    model = f"premium = {premium}; arrivals ~ Inhomogeneous(t -> {claims}*({text})); claim ~ {law.text}"
    if "#" in model:
        return with_twin(model, "psi({}, 1)", capital, "capital({}, 1)")
    solve = partial(references.carried_forward, references.by_clock(lambda t: claims * clock(t)), [1])
    return horizon(model, capital, partial(on_lattice, solve, law, premium, capital))


def with_phases(rng, claims, law, wait, start, d0, d1):
    premium, capital = amounts(rng, claims, law, farthest=4)

    def solve(*lattice):
        return references.carried_forward(references.by_phases(d0, d1), start, *lattice)

    model = f"premium = {premium}; wait ~ {wait}; claim ~ {law.text}"
    return horizon(model, capital, partial(on_lattice, solve, law, premium, capital))


def markovian(rng):
    claims, law = lattice_claims(rng)
    low, up, down = between(rng, 0.1, 0.9), between(rng, 0.3, 20), between(rng, 0.3, 20)
    d1 = np.diag([low * claims, (2 - low) * claims]).round(4)
    d0 = (np.array([[-up, up], [down, -down]]) - d1).round(4)
    return with_phases(rng, claims, law, f"MAP([1/2, 1/2], {d0.tolist()}, {d1.tolist()})", [0.5, 0.5], d0, d1)


def any_wait(rng, claims):
    shape, sigma = between(rng, 0.15, 6) + 0.005, between(rng, 0.4, 1.2)
    gamma = f"Gamma({shape:.3f}, {shape:.3f}*{claims})"
    return pick(rng, *[gamma] * 5, f"Uniform(0, 2/{claims})", f"Lognormal(-{sigma}^2/2 - log({claims}), {sigma})")


def renewal(rng):
    """One of the two laws is hidden, so that the other may be any."""
    claims, stages, choice = between(rng, 1, 300), pick(rng, 1, 2, 3), rng.random()
    if choice < 0.35:
        claims, law = lattice_claims(rng)
        d0, d1 = np.eye(stages, k=1) - np.eye(stages), np.eye(stages, k=1 - stages)
        wait = f"Gamma({stages}{HIDDEN}, {stages}*{claims})"
        return with_phases(rng, claims, law, wait, np.eye(stages)[0], stages * claims * d0, stages * claims * d1)
    if choice < 0.8:
        wait, law = any_wait(rng, claims), erlang_mixture(rng)
    else:
        shape = between(rng, 0.3, 4) + 0.005
        wait = f"Mix(1/2: Gamma({stages}#, {2 * stages}*{claims}), 1/2: Exp(2/3*{claims}))"
        law = pick(rng, Law(f"Gamma({shape:.3f}, {shape:.3f})", 1, 1 + 1 / shape), Law("Pareto(3.5, 2.5)", 1, 10 / 3))
    premium, capital = amounts(rng, claims, law)
    return with_twin(f"premium = {premium}; wait ~ {wait}; claim ~ {law.text}", "psi({}, 1)", capital, "capital({}, 1)")


def ultimate(rng):
    law, loading = erlang_mixture(rng), between(rng, 0.03, 1)
    wait = pick(rng, "Exp(1)", "Exp(1)", "Erlang(2, 2)", "Mix(1/2: Exp(2), 1/2: Exp(2/3))", "Gamma(1/2, 1/2)")
    capital = round(law.square / law.mean / loading * between(rng, 0.02, 8), 1)
    return with_twin(f"loading = {loading}; wait ~ {wait}; claim ~ {law.text}", "psi({})", capital, "capital({})")


def yearly(rng):
    law, years = erlang_mixture(rng), pick(rng, 1, 3, 10, 25)
    premium, capital = round(law.mean * rng.uniform(1, 1.5), 2), amounts(rng, years, law)[1]
    model = f"premium = {premium}; wait ~ 1; claim ~ {law.text}"
    return with_twin(model, f"psi({{}}, {years})", capital, f"capital({{}}, {years})")


def totals(rng):
    claims, shape, size = between(rng, 0.5, 2000), round(between(rng, 0.4, 8) + 0.01, 2), between(rng, 1, 100)
    text, count = pick(
        rng,
        (f"Poisson({claims})", stats.poisson(claims)),
        (f"NegativeBinomial({size}, {size}/({size} + {claims}))", stats.nbinom(size, size / (size + claims))),
    )
    amount = float(f"{max(0.1, claims + np.sqrt(claims / shape + count.var()) * rng.uniform(-1, 7)):.4g}")

    def reference():
        counts = np.arange(1, references.most_claims(amount, 1, 1 + 1 / shape))
        value = count.pmf(counts) @ stats.gamma.sf(amount * shape, counts * shape) + count.sf(counts[-1])
        return value, 1e-11 * value

    model = f"premium = 1; wait ~ 1; claim ~ Compound({text}, Gamma({shape}, {shape}))"
    return Case(model, "tail(claim, {})", amount, "quantile(claim, 1 - {})", reference)


KINDS = {
    "poisson": partial(by_seal, is_mixed=False),
    "mixed": partial(by_seal, is_mixed=True),
    "inhomogeneous": inhomogeneous,
    "markovian": markovian,
    "renewal": renewal,
    "ultimate": ultimate,
    "yearly": yearly,
    "totals": totals,
}
