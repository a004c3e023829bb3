//! Rational and quadratic roots, guessed from their enclosures and confirmed by exact division.

use super::{Point, Zeros};
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Kind, Polynomial};
use crate::error::Result;
use crate::number::{Ball, Field, Rational, exact};

/// Up to this degree, all the roots of a polynomial are cheap to find and to try in pairs.
pub const SMALL_DEGREE: usize = 40;
/// Doubles cannot tell a fraction with a longer denominator from chance.
const SHORT_DENOMINATOR: f64 = 1e5;

/// The factors of degree 1 and 2 of a square-free polynomial. If it is large, only `known` roots are looked at.
pub fn low_degree_factors(polynomial: &Polynomial, known: &[Point]) -> Result<Vec<Polynomial>> {
    if polynomial.degree() == 1 {
        return Ok(vec![polynomial.clone()]);
    }
    if polynomial.degree() > SMALL_DEGREE {
        return Ok(among(polynomial, &known.iter().filter(|point| looks_simple(point)).cloned().collect::<Vec<_>>()));
    }
    // A factor's coefficients divide those at the ends, so this precision finds every one.
    let ends = [0, polynomial.degree()].map(|k| polynomial.integers()[k].significant_bits());
    let precision = (96 + 2 * ends[0].max(ends[1])).min(2000);
    let zeros = Zeros::default();
    let sharp = |points: &Vec<Point>| points.iter().all(|point| point.value.accuracy() > f64::from(precision) - 40.0);
    let points =
        Some(zeros.of(polynomial, precision)?).filter(sharp).map_or_else(|| zeros.of(polynomial, 2 * precision), Ok)?;
    Ok(among(polynomial, &points))
}

/// The factors of `polynomial` of degree 1 and 2 whose roots are among `roots`.
fn among(polynomial: &Polynomial, roots: &[Point]) -> Vec<Polynomial> {
    let mut factors = vec![];
    let mut confirm = |coefficients: Option<Vec<Rational>>| {
        let candidate = coefficients.map(|coefficients| Polynomial::new(&coefficients).primitive());
        let factor = candidate.filter(|candidate| polynomial.divided_by(candidate).is_some());
        factors.extend(factor.clone());
        factor.is_some()
    };
    let quadratic = |a: &Ball, b: &Ball| {
        let sum = a.plus(b).real_part().simple_rational()?;
        Some(vec![a.times(b).real_part().simple_rational()?, -sum, exact::integer(1)])
    };
    let mut irrational = vec![];
    for root in roots {
        if let [below, above] = &root.members().collect::<Vec<_>>()[..] {
            confirm(quadratic(below, above));
        } else if !confirm(root.value.simple_rational().map(|value| vec![-value, exact::integer(1)])) {
            irrational.push(&root.value);
        }
    }
    if irrational.len() <= SMALL_DEGREE {
        for (index, root) in irrational.iter().enumerate() {
            let _ = irrational[..index].iter().any(|other| confirm(quadratic(root, other)));
        }
    }
    factors
}

/// The roots of `Σ coefficients[k]·s^k` of degree 1 or 2 as formulas, the one with the square root added last.
pub fn by_radicals(coefficients: &[Expr]) -> Result<Vec<Expr>> {
    match coefficients {
        [b, a] => Ok(vec![Ring::simplify(&(-b / a))?]),
        [c, b, a] => {
            let (centre, square) = (Ring::simplify(&(-b / a / 2))?, Ring::simplify(&(b * b / a / a / 4 - c / a))?);
            // A product of parameters is positive, so it can leave the square root as in the school formula.
            let is_positive = matches!(a.kind(), Kind::Symbol(_) | Kind::Product(_))
                && a.children()
                    .iter()
                    .all(|factor| matches!(factor.kind(), Kind::Symbol(_)) || factor.is_positive().unwrap_or(false));
            let root = |sign: i64| match (centre.is_constant() && square.is_constant(), is_positive || a.is_positive()?)
            {
                (true, _) => Ring::simplify(&(&centre + square.sqrt() * sign)),
                (_, true) => Ok((Ring::simplify(&-b)? + Ring::simplify(&(b * b - a * c * 4))?.sqrt() * sign) / (a * 2)),
                _ => Ok(&centre + square.sqrt() * sign),
            };
            Ok(vec![root(-1)?, root(1)?])
        }
        _ => Ok(vec![]),
    }
}

/// Whether a real root, or the real part of a complex one, is close to a fraction with a short denominator.
/// It is a test in doubles, to spare the exact work where there are hundreds of roots.
fn looks_simple(point: &Point) -> bool {
    let value = point.value.to_f64();
    // The denominators of the last two convergents of its continued fraction.
    let (mut rest, mut older, mut newer) = (value, 0.0, 1.0);
    while newer < SHORT_DENOMINATOR {
        let multiple: f64 = value * newer;
        if (multiple - multiple.round()).abs() <= 1e-15 * multiple.abs() {
            return true;
        }
        rest = (rest - rest.floor()).recip();
        (older, newer) = (newer, rest.floor() * newer + older);
    }
    false
}
