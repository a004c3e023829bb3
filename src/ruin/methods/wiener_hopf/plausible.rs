//! The tests that a typed transform must pass along the walk. The root count is a theorem about distributions.

use num_complex::Complex64;

use super::Lundberg;
use super::locate::right_half;
use super::lundberg::ARGUMENTS;
use crate::algebra::univariate::square_free;
use crate::algebra::{Expr, Polynomial, RationalFunction, Tape};
use crate::error::{Result, require};
use crate::number::{Ball, Base, Field, Wide};
use crate::roots::recognise::SMALL_DEGREE;
use crate::roots::{Point, Zeros};
use crate::ruin::RuinError;

/// The modulus is tried at this many frequencies an octave, over this many octaves each way from one over the mean.
const PER_OCTAVE: i32 = 6;
const OCTAVES: i32 = 10;

/// Fails if the model has a typed transform that is proved to be that of no distribution.
pub fn require_transform(lundberg: &Lundberg) -> Result<()> {
    if !lundberg.kernel.typed {
        return Ok(());
    }
    if let Some(function) = lundberg.structure.exact.as_ref().filter(|exact| exact.numerator.degree() <= SMALL_DEGREE) {
        require_count(lundberg, function)?;
    }
    require_modulus(lundberg)
}

fn require_count(lundberg: &Lundberg, function: &RationalFunction) -> Result<()> {
    let on_the_right = |(part, order): &(Polynomial, usize)| {
        let zeros =
            right_half(|precision| Zeros::default().of(part, precision), 64).map_err(|_| RuinError::Unbounded)?;
        Ok(zeros.iter().flat_map(Point::members).count() * order)
    };
    let count = |parts: &[(Polynomial, usize)]| parts.iter().map(on_the_right).sum::<Result<usize>>();

    let at_origin = lundberg.kernel.balance.is_doomed() && function.numerator.order_at_zero() > 0;
    let roots = count(&square_free(&function.numerator.without_origin()))? + usize::from(at_origin);
    let poles = count(&function.poles)? + usize::from(lundberg.kernel.creeping.is_some());
    require(roots == poles, RuinError::Counts { roots, poles })
}

/// On the imaginary axis, the moduli in a row of the step, or in the first row, add up to at most 1.
fn require_modulus(lundberg: &Lundberg) -> Result<()> {
    let (kernel, tape) = (&lundberg.kernel, Tape::new(lundberg.transforms.entries(), &ARGUMENTS)?);
    let (premium, scale) =
        (kernel.balance.premium.approximate(), kernel.balance.means.claim.as_ref().map_or(1.0, Expr::approximate));
    for step in -OCTAVES * PER_OCTAVE..=OCTAVES * PER_OCTAVE {
        let s = Complex64::new(0.0, (f64::from(step) / f64::from(PER_OCTAVE)).exp2() / scale);
        let rough = tape.run(&[Wide::from(-s * premium), Wide::from(s)]);
        let exceeds = |row: &[Wide]| row.iter().map(|entry| entry.complex().norm()).sum::<f64>() > 1.0 + 1e-6;
        if rough.chunks(lundberg.states()).any(exceeds) {
            // Doubles can be wrong on an expanded transform, so the verdict comes from balls.
            let s = Ball::from_wide(s.into(), 256);
            let t = s.times(&Ball::from_f64(-premium, 256));
            let exceeds = |row: &[Ball]| row.iter().map(|entry| entry.lower().to_f64()).sum::<f64>() > 1.0 + 1e-9;
            require(!tape.run(&[t, s]).chunks(lundberg.states()).any(exceeds), RuinError::Unbounded)?;
        }
    }
    Ok(())
}
