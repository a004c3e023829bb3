//! Limits and series, read off asymptotic expansions.

use std::cmp::Ordering::{Equal, Greater, Less};

use super::expansion::{EPSILON, Expander, Expansion, Failure, Growth, Outcome, Scale};
use super::forms::{Extended, has_imaginary_unit, real_form};
use super::numerical::check_limit;
use super::{CalculusError, Choice, Facts, Predicate};
use crate::algebra::{Expr, Kind, Symbol};
use crate::error::{ErrorKind, Result, require};
use crate::limits;

/// How many more terms are tried, each time that those so far have cancelled.
const SPARE_ORDERS: [usize; 5] = [1, 2, 4, 8, 14];
const HIGHEST_ORDER: usize = 60;

const KINK: CalculusError = CalculusError::Unsupported {
    what: "a series at a kink",
    instead: "it differs on the two sides; assume that the variable lies above the point",
};

/// The side from which a finite point is approached.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Left,
    Right,
}

/// What goes to a point from one side as `ε` falls to zero.
fn near(point: &Extended, side: Side) -> Expr {
    let epsilon = EPSILON.expr();
    match point {
        Extended::Finite(point) => point + &epsilon * if side == Side::Left { -1 } else { 1 },
        Extended::Above => epsilon.powi(-1),
        Extended::Below => -epsilon.powi(-1),
    }
}

/// Reads a result off the expansion of `formula` near a point, with more terms until that works.
fn expanded<T>(
    formula: &Expr,
    (x, point, side): (&Symbol, &Extended, Side),
    order: usize,
    facts: &mut Facts,
    read: impl Fn(&mut Expander, Expansion) -> Outcome<T>,
) -> Result<T> {
    let formula = facts.apart_from(x).refined(formula, super::Purpose::Print)?.at(x, near(point, side));
    facts.within(facts.apart_from(x), |facts| {
        for spare in SPARE_ORDERS {
            let mut expander = Expander::new(facts, order + spare);
            match expander.of(&formula).and_then(|expansion| read(&mut expander, expansion)) {
                Err(Failure::Short) => {}
                Err(Failure::Failed(error)) => return Err(error),
                Ok(value) => return Ok(value),
            }
        }
        let instead = "too many of its terms cancel; simplify the formula first";
        Err(CalculusError::Unsupported { what: "this limit or series", instead }.into())
    })
}

/// The limit of an expansion. With `converges`, a term whose fate is open is assumed to vanish, if it can.
fn value(expander: &mut Expander, expansion: Expansion, converges: bool) -> Outcome<Extended> {
    let one = Scale::power(0);
    let mut vanishes = |scale: &Scale| -> Outcome<bool> {
        match expander.growth(scale, &one)? {
            Growth::Known(order) => Ok(order == Less),
            Growth::Depends(value) if converges => {
                let real = super::real_part(&value, expander.facts)
                    .ok()
                    .filter(|_| has_imaginary_unit(&value))
                    .unwrap_or(value);
                match expander.facts.require(Predicate::Positive.of(-real)) {
                    Err(error) if error.kind() == ErrorKind::Invalid => Err(CalculusError::NoLimit("it grows").into()),
                    required => Ok(required.map(|()| true)?),
                }
            }
            Growth::Depends(value) => Err(CalculusError::NeedsSign(value).into()),
        }
    };
    let mut lasting = Expansion::default();
    for (scale, coefficient) in expansion.terms {
        lasting.terms.extend((!vanishes(&scale)?).then_some((scale, coefficient)));
    }
    for error in expansion.errors {
        lasting.errors.extend((!vanishes(&error)?).then_some(error));
    }
    if lasting.terms.is_empty() && lasting.errors.is_empty() {
        return Ok(Extended::Finite(0.into()));
    }

    let (scale, coefficient) = lasting.terms[expander.dominant(&lasting)?].clone();
    if scale == one {
        return Ok(Extended::Finite(real_form(&coefficient)?));
    }
    let is_complex =
        |formula: &Expr| has_imaginary_unit(formula) || formula.is_constant() && !formula.is_real().unwrap_or(false);
    let parts = [scale.exponent.at(&EPSILON, 1), scale.power.clone(), coefficient.clone()];
    match expander.facts.decide(&coefficient) {
        _ if parts.iter().any(is_complex) => Err(CalculusError::NoLimit("it oscillates").into()),
        Some(Less) => Ok(Extended::Below),
        Some(Greater) => Ok(Extended::Above),
        _ if converges => Ok(Extended::Above),
        _ => Err(CalculusError::NeedsSign(coefficient).into()),
    }
}

/// The limit from one side, with what it needs to be finite taken on; `None` if it is infinite or there is none.
pub(super) fn converging(
    formula: &Expr,
    x: &Symbol,
    point: &Extended,
    side: Side,
    facts: &mut Facts,
) -> Result<Option<Expr>> {
    match expanded(formula, (x, point, side), 0, facts, |expander, expansion| value(expander, expansion, true)) {
        Err(error) if matches!(error.fault(), Some(CalculusError::NoLimit(_))) => Ok(None),
        limit => Ok(limit?.finite().cloned()),
    }
}

/// The limit from the side that the facts allow, or from both.
pub fn limit(formula: &Expr, x: &Symbol, point: &Extended, facts: &mut Facts) -> Result<Extended> {
    let known = point.finite().map(|point| facts.signs(&(x.expr() - point)));
    let mut from = |side: Side| {
        let found =
            expanded(formula, (x, point, side), 0, facts, |expander, expansion| value(expander, expansion, false))?;
        check_limit(&found, &formula.at(x, near(point, side)), &EPSILON, &facts.apart_from(x)).map(|()| found)
    };
    match known {
        Some(signs) if !signs.positive => return from(Side::Left),
        Some(signs) if signs.negative => {}
        _ => return from(Side::Right),
    }

    let (right, left) = (from(Side::Right), from(Side::Left));
    // On one side the formula may not be real.
    let is_outside = |sign: i64| {
        let near = point.map(|point| point + Expr::ratio(sign, 1 << 20)).finite().cloned().unwrap_or_else(|| 0.into());
        let others: Vec<Symbol> = (formula + &near).symbols().iter().filter(|symbol| *symbol != x).cloned().collect();
        let sample = facts.apart_from(x).samples(&others, super::Spread::Moderate).next().unwrap_or_default();
        formula.leaves_domain(&[vec![(x.clone(), near.substitute(&sample))], sample].concat())
    };
    match (is_outside(-1), is_outside(1)) {
        (true, false) => return right,
        (false, true) => return left,
        _ => {}
    }
    let (right, left) = (right?, left?);
    let agree = match (right.finite(), left.finite()) {
        (Some(a), Some(b)) => facts.normal(&(a - b))?.is_zero(),
        _ => right == left,
    };
    require(agree, CalculusError::NoLimit("the two sides have different ones")).map(|()| right)
}

/// Whether the integral converges on one side of a point; `None` if that cannot be told.
pub(super) fn is_integrable_near(
    formula: &Expr,
    x: &Symbol,
    point: &Extended,
    side: Side,
    facts: &Facts,
) -> Option<bool> {
    // With x = 1/ε, dx has two more powers.
    let critical = Scale { logs: -1, ..Scale::power(if point.finite().is_some() { -1 } else { 1 }) };
    let read = |expander: &mut Expander, expansion: Expansion| {
        let (scale, _) = &expansion.terms[expander.dominant(&expansion)?];
        let is_steady = !has_imaginary_unit(&scale.exponent);
        Ok(if let Growth::Known(order) = expander.growth(scale, &critical)? {
            Some(order == Less).filter(|_| is_steady)
        } else {
            None
        })
    };
    expanded(formula, (x, point, side), 0, &mut facts.clone(), read).ok()?
}

/// The terms with a power below `order` of `x - point`, or of `1/x`, lowest first.
fn leading_terms(
    formula: &Expr,
    x: &Symbol,
    point: &Extended,
    order: i64,
    facts: &mut Facts,
) -> Result<Vec<(Scale, Expr)>> {
    limits::MOMENT.admit(order.unsigned_abs() as usize * limits::MOMENT.most / HIGHEST_ORDER)?;
    if let Some(point) = point.finite().filter(|point| facts.signs(&(x.expr() - *point)).negative) {
        let refined = facts.apart_from(x).refined(formula, super::Purpose::Print)?;
        let turns = |inner: &Expr| inner.has(x) && facts.normal(&inner.at(x, point)).is_ok_and(|value| value.is_zero());
        let is_smooth = !Expr::nodes([&refined]).into_iter().filter_map(Expr::modulus_of).any(turns);
        require(is_smooth, KINK)?;
    }
    let right = terms_on(Side::Right, formula, x, point, order, facts)?;
    let Some(gap) = point.finite().map(|point| x.expr() - point).filter(|gap| facts.signs(gap).negative) else {
        return Ok(right);
    };
    let is_smooth = |terms: &[(Scale, Expr)]| terms.iter().all(|(scale, _)| whole_power(scale).is_some());
    if !is_smooth(&right) || !may_turn(formula, x) {
        return Ok(right);
    }

    // A root or an exponential can hide a kink, which shows in the terms on the other side.
    let turned =
        |(scale, coefficient): (Scale, Expr)| Some((Expr::from(-1).powi(whole_power(&scale)?) * coefficient, scale));
    let left = terms_on(Side::Left, formula, x, point, order, &mut facts.clone()).ok();
    let left = left.and_then(|left| left.into_iter().map(turned).collect::<Option<Vec<_>>>());
    let is_same = |((left, power), (scale, right)): (&(Expr, Scale), &(Scale, Expr))| {
        power == scale && facts.normal(&(left - right)).is_ok_and(|difference| difference.is_zero())
    };
    let agree = left.as_ref().is_some_and(|left| left.len() == right.len() && left.iter().zip(&right).all(is_same));
    match left {
        _ if agree => Ok(right),
        Some(left) if !facts.signs(&gap).positive => {
            Ok(left.into_iter().map(|(coefficient, scale)| (scale, coefficient)).collect())
        }
        _ => require(facts.decide(&gap) == Some(Greater), KINK).map(|()| right),
    }
}

fn whole_power(scale: &Scale) -> Option<i64> {
    scale.power.whole().filter(|power| *scale == Scale::power(*power))
}

/// Whether the formula has a root of something in `x`, a choice by it, or a function of something that divides by it.
fn may_turn(formula: &Expr, x: &Symbol) -> bool {
    let divides = |inner: &&Expr| inner.divisors().iter().any(|divisor| divisor.has(x));
    Expr::nodes([formula]).into_iter().any(|node| match node.kind() {
        Kind::Power(base, exponent) => base.has(x) && exponent.rational().is_some_and(|power| !power.is_integer()),
        Kind::Applied(_, arguments) if node.operator::<Choice>().is_some() => arguments[0].has(x),
        Kind::Call(..) | Kind::Applied(..) => node.children().iter().any(divides),
        _ => false,
    })
}

/// As `leading_terms`, in the distance from the point on one side.
fn terms_on(
    side: Side,
    formula: &Expr,
    x: &Symbol,
    point: &Extended,
    order: i64,
    facts: &mut Facts,
) -> Result<Vec<(Scale, Expr)>> {
    let read = |expander: &mut Expander, expansion: Expansion| {
        let mut is_kept =
            |scale: &Scale| match expander.growth(&Scale { logs: 0, ..scale.clone() }, &Scale::power(order))? {
                Growth::Known(growth) => Outcome::Ok(growth == Greater || growth == Equal && !scale.exponent.is_zero()),
                Growth::Depends(value) => Err(CalculusError::NeedsSign(value).into()),
            };
        for error in &expansion.errors {
            if is_kept(error)? {
                return Err(Failure::Short);
            }
        }
        let mut terms = vec![];
        for (scale, coefficient) in expansion.terms {
            terms.extend(is_kept(&scale)?.then_some((scale, real_form(&coefficient)?)));
        }
        terms.sort_by_key(|(scale, _)| (scale.power.rational().cloned(), -scale.logs));
        Ok(terms)
    };
    expanded(formula, (x, point, side), (order - 1).max(0) as usize, facts, read)
}

/// The terms of order below `order` at a point, as their list.
pub fn series(
    formula: &Expr,
    x: &Symbol,
    point: &Extended,
    order: i64,
    facts: &mut Facts,
) -> Result<Vec<(Expr, Expr)>> {
    let epsilon = match point {
        Extended::Finite(point) => x.expr() - point,
        Extended::Above => x.expr().powi(-1),
        Extended::Below => -x.expr().powi(-1),
    };
    let terms = leading_terms(formula, x, point, order, facts)?;
    Ok(terms.into_iter().map(|(scale, coefficient)| (coefficient, scale.written(&epsilon))).collect())
}

/// The Laurent coefficients at zero, of the powers in a range.
pub fn taylor(formula: &Expr, x: &Symbol, powers: std::ops::Range<i64>, facts: &mut Facts) -> Result<Vec<Expr>> {
    let terms = leading_terms(formula, x, &Extended::Finite(0.into()), powers.end, facts)?;
    let is_plain = terms.iter().all(|(scale, _)| whole_power(scale).is_some());
    let instead = "it has a logarithm, a root or an exponential there; `series` shows them";
    require(
        is_plain,
        CalculusError::Unsupported { what: "a coefficient of a function that has no power series at 0", instead },
    )?;

    let coefficient =
        |power: i64| terms.iter().find(|(scale, _)| *scale == Scale::power(power)).map(|(_, value)| value.clone());
    Ok(powers.map(|power| coefficient(power).unwrap_or_else(|| 0.into())).collect())
}
