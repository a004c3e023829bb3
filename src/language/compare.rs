//! Decides identities and inequalities between formulas.

use std::f64::consts::LOG10_2;

use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Symbol};
use crate::error::{Error, ErrorKind, Result};
use crate::number::{Accuracy, Ball, Digits, NumberError, Scalar, precisions};
use crate::syntax::Relation;

/// A comparison that is not exact goes to this many digits at least, where the values are certified.
const CERTIFIED_DIGITS: usize = 50;
/// Fewer digits than this are no evidence for an identity.
const FEWEST_DIGITS: usize = 3;
/// The most points at which two formulas are tried.
const SAMPLES: usize = 200;

pub enum Verdict {
    /// By exact algebra, or by enclosures for an inequality.
    Proved,
    /// To this many digits, which proves nothing.
    Agrees(usize),
    Refuted(Evidence),
    Undecided(Error),
}

/// What shows that a claim is false.
pub struct Evidence {
    /// The two sides, at `point` if there is one.
    pub left: Expr,
    pub right: Expr,
    /// The right side with its decimals as they were typed, after `~=`.
    pub typed: Option<Expr>,
    /// The left side less the right, as a formula.
    pub difference: Option<Expr>,
    pub point: Vec<(Symbol, Expr)>,
    /// The position in a list or a matrix, from 1.
    pub entry: Vec<usize>,
    /// How many digits it takes to see that the sides differ.
    pub digits: usize,
}

impl Verdict {
    pub(super) fn refuted(left: &Expr, right: &Expr, digits: usize) -> Verdict {
        Verdict::Refuted(Evidence {
            left: left.clone(),
            right: right.clone(),
            typed: None,
            difference: None,
            point: vec![],
            entry: vec![],
            digits,
        })
    }

    /// The verdict on two claims together.
    pub(super) fn and(self, other: Verdict) -> Verdict {
        match (self, other) {
            (own @ Verdict::Refuted(_), _) | (_, own @ Verdict::Refuted(_)) => own,
            (own @ Verdict::Undecided(_), _) | (_, own @ Verdict::Undecided(_)) => own,
            (Verdict::Agrees(a), Verdict::Agrees(b)) => Verdict::Agrees(a.min(b)),
            (Verdict::Proved, own) | (own, Verdict::Proved) => own,
        }
    }

    pub(super) fn amended(mut self, change: impl FnOnce(&mut Evidence)) -> Verdict {
        if let Verdict::Refuted(evidence) = &mut self {
            change(evidence);
        }
        self
    }
}

/// Positive values for the symbols: small whole numbers at first, and then fractions that nothing special happens at.
/// In late rounds they are ever smaller or larger, in search of a narrow domain.
pub(super) fn sample(symbols: &[Symbol], round: usize) -> Vec<(Symbol, Expr)> {
    let value = |k: usize| {
        let (k, round) = (k as i64, round as i64);
        if round == 0 {
            Expr::from(k + 1)
        } else {
            Expr::ratio(1 + (37 * k * k + 101 * k * round + 59 * round * round) % 293, 97 + 2 * k + 4 * round)
                * Expr::from(4).powi(round / 20 * (1 - 2 * ((round >> (k % 3)) & 1)))
        }
    };
    symbols.iter().enumerate().map(|(k, symbol)| (symbol.clone(), value(k))).collect()
}

/// The rounds whose samples lie in the real domain of both sides, or all of them if none does. Outside that domain
/// two true formulas can take different branches.
pub(super) fn rounds(sides: [&Expr; 2], symbols: &[Symbol], from: usize) -> impl Iterator<Item = usize> {
    let is_inside = move |round: &usize| !sides.iter().any(|side| side.leaves_domain(&sample(symbols, *round)));
    let mut inside = (from..SAMPLES).filter(is_inside).peekable();
    let all = inside.peek().is_none().then_some(from..SAMPLES);
    inside.chain(all.into_iter().flatten())
}

/// Fails unless each divisor is shown to differ from zero, at some point if it has symbols.
fn require_defined(sides: [&Expr; 2]) -> Result<()> {
    for divisor in sides.into_iter().flat_map(Expr::divisors).filter(|divisor| !divisor.is_rational()) {
        let at = |round: usize| divisor.substitute(&sample(divisor.symbols(), round)).require_nonzero();
        if divisor.is_constant() || (1..8).all(|round| at(round).is_err()) {
            at(1)?;
        }
    }
    Ok(())
}

/// Enclosures of `difference` that are ever sharper, as far as it is worth going. An estimate's error is taken
/// four times over, so that a verdict never hangs on it.
pub(super) fn enclosures(difference: &Expr, digits: Digits) -> impl Iterator<Item = Result<Ball>> {
    let estimated = difference.accuracy() >= Accuracy::Estimated;
    let rounds: Vec<u32> = match estimated {
        true => vec![digits.bits()],
        false if difference.is_slow() => precisions(digits.bits()).take(2).collect(),
        false => precisions(digits.bits().max(170)).step_by(2).take(3).collect(),
    };
    let cautious =
        move |ball: Ball| if estimated { ball.clone().widened(ball.radius().doubled(1) + ball.radius()) } else { ball };
    rounds.into_iter().map(move |precision| difference.enclose(precision).map(cautious))
}

/// The digits that two constants share, and whether they are shown to differ after those.
fn agreement(left: &Expr, right: &Expr, difference: &Expr, digits: Digits) -> Result<(usize, bool)> {
    let (mut shared, most) = (0.0, digits.count().max(CERTIFIED_DIGITS));
    for ball in enclosures(difference, digits) {
        let ball = ball?;
        let is_costly = difference.accuracy() >= Accuracy::Estimated || difference.is_slow();
        let precision = if is_costly { digits.bits() } else { ball.precision() };
        let size = left.enclose(precision)?.lower().max(right.enclose(precision)?.lower());
        // Where both sides are zero, the digits are decimal places.
        shared = (if size.is_zero() { 0.0 } else { size.log2() } - ball.upper().log2()) * LOG10_2;
        if !ball.contains_zero() {
            return Ok((shared.max(0.0) as usize, true));
        }
        if shared > 2.0 * most as f64 {
            break;
        }
    }
    Ok(((shared.max(0.0) as usize).min(most), false))
}

pub(super) fn identical(left: &Expr, right: &Expr, digits: Digits) -> Result<Verdict> {
    require_defined([left, right])?;
    let raw = left - right;
    let (difference, is_decided, limit) = match Ring::of(&[&raw], &[]) {
        Ok((_, forms)) if forms[0].numerator.is_zero() => return Ok(Verdict::Proved),
        Ok((ring, forms)) => (
            ring.write(&forms[0]),
            forms[0].numerator.variables().into_iter().all(|own| ring.is_independent(own)),
            None,
        ),
        Err(error) if error.kind() == ErrorKind::Limit => (raw.clone(), false, Some(error)),
        Err(error) => return Err(error),
    };
    let (symbols, mut agreed) = (raw.symbols(), vec![]);
    for round in rounds([left, right], symbols, 0).take(if symbols.is_empty() { 1 } else { SAMPLES }) {
        let point = sample(symbols, round);
        let [own, other, gap] = [left, right, &difference].map(|side| side.substitute(&point));
        let (shared, differs) = match agreement(&own, &other, &gap, digits) {
            Err(error) if error.is(&NumberError::DivisionByZero) && !symbols.is_empty() => continue,
            result => result?,
        };
        if differs || is_decided && !Ring::simplify(&gap)?.is_zero() {
            let formula = (!symbols.is_empty() && limit.is_none()).then_some(difference);
            return Ok(Verdict::refuted(&own, &other, shared + 3)
                .amended(|evidence| (evidence.point, evidence.difference) = (point, formula)));
        }
        agreed.extend((round > 0 || symbols.is_empty()).then_some(shared).filter(|_| !is_decided));
        if agreed.len() == 4 {
            break;
        }
    }
    Ok(match (agreed.into_iter().min().filter(|shared| *shared >= FEWEST_DIGITS), limit) {
        (_, Some(limit)) => Verdict::Undecided(limit),
        (Some(shared), _) => Verdict::Agrees(shared),
        _ => Verdict::Undecided(NumberError::Exhausted.into()),
    })
}

/// An inequality between numbers. If it rests on estimates, or a side only seems to be real, it is not called proved.
pub(super) fn ordered(left: &Expr, relation: Relation, right: &Expr, digits: Digits) -> Result<Verdict> {
    require_defined([left, right])?;
    let constants = [left, right].into_iter().filter(|side| side.is_constant());
    let is_real = !constants.map(Expr::is_real).collect::<Result<Vec<_>>>()?.contains(&false);
    let difference = Ring::simplify(&(left - right)).unwrap_or_else(|_| left - right);
    difference.require_constant()?;
    let is_estimate = difference.accuracy() >= Accuracy::Estimated;
    let estimate = || enclosures(&difference, digits).next().transpose().map(|ball| ball.and_then(|own| own.sign()));
    let Some(sign) = (if is_estimate { estimate()? } else { difference.sign()? }) else {
        return Err(NumberError::Exhausted.into());
    };
    Ok(match (relation.holds(sign), is_estimate) {
        (false, _) => Verdict::refuted(
            left,
            right,
            if sign.is_eq() { 0 } else { agreement(left, right, &difference, digits)?.0 + 3 },
        ),
        (true, false) if is_real => Verdict::Proved,
        (true, false) => Verdict::Agrees(CERTIFIED_DIGITS),
        (true, true) => Verdict::Agrees(
            ((difference.enclose(digits.bits())?.accuracy() * LOG10_2) as usize).clamp(1, digits.count()),
        ),
    })
}
