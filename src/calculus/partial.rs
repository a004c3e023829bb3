//! Partial fractions with symbolic coefficients.

use super::forms::{coefficients, factored};
use super::{Facts, Purpose, Root};
use crate::algebra::symbolic::Ring;
use crate::algebra::{AlgebraError, Expr, Symbol};
use crate::error::Result;
use crate::limits;

/// `Σ coefficients[k]/(x - point)^(k + 1)`.
pub struct Pole {
    pub point: Expr,
    pub coefficients: Vec<Expr>,
    /// The real and the imaginary part of the point, if it is one of a complex pair.
    pub parts: Option<[Expr; 2]>,
}

pub struct PartialFractions {
    /// The polynomial part, lowest power first.
    pub whole: Vec<Expr>,
    pub poles: Vec<Pole>,
}

/// The first `count` Taylor coefficients of a polynomial at a point.
fn shifted(polynomial: &[Expr], point: &Expr, count: usize, facts: &Facts) -> Result<Vec<Expr>> {
    let (mut rest, mut taylor) = (polynomial.to_vec(), vec![]);
    while taylor.len() < count {
        for k in (1..rest.len()).rev() {
            rest[k - 1] = &rest[k - 1] + &rest[k] * point;
        }
        taylor.push(if rest.is_empty() { 0.into() } else { facts.normal(&rest.remove(0))? });
    }
    Ok(taylor)
}

/// The zeros of an irreducible polynomial, each with its parts if they are known to be complex.
fn zeros(polynomial: &[Expr], facts: &Facts) -> Result<Vec<(Expr, Option<[Expr; 2]>)>> {
    let [c, b, a] = polynomial else {
        let named = |index| (Expr::applied(Root { index, sides: None, label: None }, polynomial.to_vec()), None);
        return Ok((0..polynomial.len() - 1).map(named).collect());
    };
    let (centre, square) = (Ring::simplify(&(-b / a / 2))?, Ring::simplify(&((b * b - a * c * 4) / (a * a * 4)))?);
    let is_pair = !facts.signs(&square).positive;
    let mut radius = facts.refined(&(square * if is_pair { -1 } else { 1 }).sqrt(), Purpose::Print)?;
    // Both signs are taken, so a modulus is not needed.
    radius = radius.replace(&|node| node.modulus_of().cloned());
    let zero = |sign: i64| match is_pair {
        true => (&centre + Expr::imaginary_unit() * &radius * sign, Some([centre.clone(), &radius * sign])),
        false => (&centre + &radius * sign, None),
    };
    Ok(vec![zero(-1), zero(1)])
}

/// The partial fractions of a rational function of `x`, for general values of its other symbols.
pub fn partial_fractions(function: &Expr, x: &Symbol, facts: &Facts) -> Result<PartialFractions> {
    let (above, below) = Ring::split(function)?;
    let polynomial = |part: &Expr| Ok::<_, crate::Error>(coefficients(part, x)?.ok_or(AlgebraError::NotRational)?);
    let (top, bottom) = (polynomial(&above)?, polynomial(&below)?);
    limits::STATES.admit(bottom.len())?;

    let (mut rest, mut whole) = (top.clone(), vec![]);
    while rest.len() >= bottom.len() {
        let quotient = Ring::simplify(&(&rest[rest.len() - 1] / &bottom[bottom.len() - 1]))?;
        let start = rest.len() - bottom.len();
        rest[start..].iter_mut().zip(&bottom).for_each(|(entry, part)| *entry = &*entry - &quotient * part);
        rest.pop();
        whole.insert(0, quotient);
    }

    let mut poles = vec![];
    for (factor, order) in factored(&below)?.factors.into_iter().filter(|(factor, _)| factor.has(x)) {
        let order = order as usize;
        for (point, parts) in zeros(&polynomial(&factor)?, facts)? {
            let (numerator, divisor) =
                (shifted(&top, &point, order, facts)?, shifted(&bottom, &point, 2 * order, facts)?.split_off(order));
            let mut series: Vec<Expr> = vec![];
            for (k, coefficient) in numerator.iter().enumerate() {
                let known = Expr::sum(series.iter().enumerate().map(|(j, earlier)| earlier * &divisor[k - j]));
                series.push(Ring::simplify(&((coefficient - known) / &divisor[0]))?);
            }
            series.reverse();
            poles.push(Pole { point, coefficients: series, parts });
        }
    }
    Ok(PartialFractions { whole, poles })
}

impl PartialFractions {
    /// Their sum.
    pub fn written(&self, x: &Expr) -> Vec<Expr> {
        let whole = (0..).zip(&self.whole).map(|(power, coefficient)| coefficient * x.powi(power));
        let fractions = self.poles.iter().flat_map(|pole| {
            (1..)
                .zip(&pole.coefficients)
                .map(move |(order, coefficient): (i64, _)| coefficient * (x - &pole.point).powi(-order))
        });
        whole.chain(fractions).collect()
    }
}
