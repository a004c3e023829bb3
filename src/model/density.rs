//! The density behind a rational transform, and the search for a place where it is negative.

use num_traits::Signed;

use super::{Distribution, ModelError};
use crate::algebra::{Computable, ExponentialSum, Expr, Polynomial, RationalFunction, Series, Symbol, Term};
use crate::error::{Result, require};
use crate::number::{Accuracy, Ball, Base, Field, Scalar, precisions};
use crate::roots::Zeros;

/// The density on the positive axis of the law with this mgf, which is in lowest terms. An atom at zero is left out.
pub fn of_transform(mgf: &RationalFunction, precision: u32) -> Result<ExponentialSum<Ball>> {
    let numerator = mgf.numerator.balls(precision);
    let factors: Vec<Vec<Ball>> = mgf.poles.iter().map(|(factor, _)| factor.balls(precision)).collect();
    let mut terms = vec![];
    for (index, (factor, order)) in mgf.poles.iter().enumerate() {
        for pole in Zeros::default().of(factor, precision)? {
            let z = Series::variable(pole.value.clone(), order + 1);
            let laurent =
                mgf.poles.iter().enumerate().fold(z.polynomial(&numerator), |laurent, (other, (_, exponent))| {
                    let below = z.polynomial(&factors[other]).vanishing_below((other == index).into());
                    laurent.times(&below.power(-(*exponent as i64)))
                });
            terms.extend(Term::from_pole(&laurent, *order, &pole.value, pole.paired));
        }
    }
    Ok(ExponentialSum { terms })
}

/// The density of a distribution with a rational transform, to about double precision.
pub fn of_distribution(distribution: &Distribution) -> Result<ExponentialSum<Ball>> {
    sharp(&distribution.mgf(&Symbol::Claim.expr())?.to_rational_function(&Symbol::Claim)?.reduced())
}

/// At a precision that leaves 64 bits after the terms have cancelled.
fn sharp(mgf: &RationalFunction) -> Result<ExponentialSum<Ball>> {
    let mut density = ExponentialSum { terms: vec![] };
    for precision in precisions(104).take(5) {
        density = of_transform(mgf, precision)?;
        let error =
            |term: &Term<Ball>| term.coefficient.radius().log2() - (term.power + 1) as f64 * term.rate.upper().log2();
        if density.terms.iter().all(|term| error(term) < -64.0) {
            break;
        }
    }
    Ok(density)
}

/// The pole of a rational mgf that is nearest to the imaginary axis. A density cannot be negative, so it is real.
struct FirstPole(Vec<(Polynomial, Zeros)>);

impl Computable for FirstPole {
    fn enclose(&self, precision: u32) -> Result<Ball> {
        let mut least: Option<Ball> = None;
        for (factor, zeros) in &self.0 {
            for pole in zeros.of(factor, precision.max(64))?.iter().map(|pole| pole.value.real_part()) {
                least = Some(least.map_or(pole.clone(), |least| least.lesser(&pole)));
            }
        }
        Ok(least.unwrap_or_else(|| Ball::indeterminate(precision)))
    }

    fn accuracy(&self) -> Accuracy {
        Accuracy::Certified
    }
}

/// The first pole of the mgf of a numeric phase-type law or signed mixture; `None` if the law is zero.
pub(super) fn first_pole(distribution: &Distribution) -> Result<Option<Expr>> {
    let unsupported = ModelError::Unsupported {
        what: "the end of the mgf of a phase-type law with irrational rates",
        instead: "give the rates as fractions or decimals",
    };
    let mgf = distribution.mgf(&Symbol::Claim.expr())?.to_rational_function(&Symbol::Claim).map_err(|_| unsupported)?;
    let factors: Vec<_> = mgf.reduced().poles.into_iter().map(|(factor, _)| (factor, Zeros::default())).collect();
    Ok((!factors.is_empty()).then(|| Expr::constant(FirstPole(factors))))
}

/// Where a law may have its values.
#[derive(Clone, Copy, PartialEq)]
pub enum Sides {
    Right,
    Both,
}

/// Fails if the law with this mgf, which is in lowest terms, is proved not to be a distribution.
///
/// The density is searched on a grid that follows its rates, and then in each dip. A negative stretch that this
/// misses goes unreported.
pub(super) fn require_not_negative(mgf: &RationalFunction, sides: Sides, of: &'static str) -> Result<()> {
    let (degree, order) = (mgf.numerator.degree(), mgf.order());
    require(degree <= order, ModelError::NoTransform("it grows at infinity"))?;
    let is_rate = |factor: &Polynomial| factor.degree() == 1 && factor.coefficient(0).is_negative();
    if degree == 0 && mgf.poles.iter().all(|(factor, _)| is_rate(factor)) {
        // A sum of exponentials.
        return Ok(());
    }
    if degree == order {
        let signs = mgf.numerator.leading().is_negative();
        require(!signs, ModelError::NegativeDensity { of, at: "0".into() })?;
    }
    let density = sharp(mgf)?;
    if sides == Sides::Both {
        let (right, left): (Vec<_>, Vec<_>) = density.terms.into_iter().partition(|term| term.rate.is_positive());
        // Below zero, the density is minus the sum of the terms of the poles on the left.
        let mirrored = |term: Term<Ball>| Term {
            coefficient: term.coefficient.times_integer(2 * (term.power as i64 % 2) - 1),
            rate: term.rate.negated(),
            ..term
        };
        search(&ExponentialSum { terms: left.into_iter().map(mirrored).collect() }, order, "-", of)?;
        return search(&ExponentialSum { terms: right }, order, "", of);
    }
    search(&density, order, "", of)
}

/// Whether a rational mgf has poles on both sides of the imaginary axis.
pub fn sides(mgf: &RationalFunction) -> Result<Sides> {
    let mut found = [false; 2];
    for (factor, _) in &mgf.poles {
        for pole in Zeros::default().of(factor, 104)? {
            let part = pole.value.real_part();
            found = [found[0] || part.is_negative(), found[1] || part.is_positive()];
        }
    }
    Ok(if found == [true; 2] { Sides::Both } else { Sides::Right })
}

/// Searches one side of a density, whose points have this sign.
fn search(density: &ExponentialSum<Ball>, order: usize, sign: &str, of: &'static str) -> Result<()> {
    let rates: Vec<_> = density.terms.iter().map(|term| term.rate.wide().complex()).collect();
    require(
        density.terms.iter().all(|term| term.rate.is_positive()),
        ModelError::NoTransform("it has a pole on the wrong side"),
    )?;
    let Some(precision) = density.terms.first().map(|term| term.coefficient.precision()) else { return Ok(()) };
    let at = |x: f64| {
        let value = density.at(&Ball::from_f64(x, precision)).real_part();
        require(
            !value.is_negative(),
            ModelError::NegativeDensity { of, at: format!("{sign}{x:.3e}").replace("e0", "") },
        )?;
        Ok(value.upper().log2())
    };
    let fastest = rates.iter().map(|rate| rate.norm()).fold(0.0, f64::max);
    let slowest = rates.iter().map(|rate| rate.re).fold(f64::INFINITY, f64::min);
    let (from, to) = (1e-6 / fastest, (order as f64 + 1.0) * 1e5 / slowest);
    let count = (20_000 / rates.len()).clamp(60, 1000);
    let grid: Vec<f64> =
        (0..=count).map(|k| from * (to / from).powf(k as f64 / count as f64)).filter(|x| x.is_normal()).collect();
    let values = grid.iter().map(|&x| at(x)).collect::<Result<Vec<f64>>>()?;
    let bend = |k: usize| values[k - 1] + values[k + 1] - 2.0 * values[k];
    let dips =
        (1..grid.len().saturating_sub(1)).filter(|&k| bend(k) > 0.0 && values[k] < values[k - 1].min(values[k + 1]));
    for k in dips.take(8) {
        let (mut low, mut high) = (grid[k - 1], grid[k + 1]);
        for _ in 0..40 {
            let (a, b) = (0.55 * low + 0.45 * high, 0.45 * low + 0.55 * high);
            if at(a)? < at(b)? { high = b } else { low = a }
        }
    }
    Ok(())
}
