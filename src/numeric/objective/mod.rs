//! The zero or the peak of a function that is costly, and may lack a value at some points of its range.

mod peak;
mod zero;

use std::sync::{Arc, Mutex, PoisonError};

use crate::algebra::Expr;
use crate::error::{ErrorKind, Result, require};
use crate::monitor::Monitor;
use crate::number::{Accuracy, Ball, Decimal, Field, Rational, exact, precisions};
use crate::numeric::NumericError;
use crate::numeric::memo::Memo;

/// A scan has this many steps.
const STEPS: i64 = 16;
/// The accuracy of the search that tests the problem and finds the label.
const ROUGH_BITS: u32 = 14;

type Function = dyn Fn(&Rational) -> Result<Expr> + Send + Sync;

/// A function of one real number on a range. Clones share the values that are known.
#[derive(Clone)]
pub struct Objective {
    function: Arc<Function>,
    /// The range as it was given, and rational ends next to those.
    given: [Expr; 2],
    ends: [Rational; 2],
    values: Arc<Memo<Rational, Result<Expr>>>,
    /// The weakest label of any value so far.
    weakest: Arc<Mutex<Accuracy>>,
    monitor: Monitor,
}

fn rough(point: &Rational) -> f64 {
    Ball::from_rational(point, 64).to_f64()
}

fn shown(point: &Rational) -> String {
    Decimal::from_f64(rough(point), 4).to_string()
}

/// The ends of a range, where those that are irrational are rounded inward to about this many bits.
fn inward(ends: &[Expr; 2], bits: u32) -> Result<[Rational; 2]> {
    let rounded = |end: &Expr, direction: i64| {
        let ball = Objective::enclosed(end, bits)?;
        let inner = || {
            ball.to_rational()
                + Ball::from_f64(ball.radius().to_f64() * 1.001, 64).times_integer(direction).to_rational()
        };
        Ok::<_, crate::Error>(end.rational().cloned().unwrap_or_else(inner))
    };
    Ok([rounded(&ends[0], 1)?, rounded(&ends[1], -1)?])
}

impl Objective {
    pub fn new(
        function: impl Fn(&Rational) -> Result<Expr> + Send + Sync + 'static,
        given: [Expr; 2],
        monitor: Monitor,
    ) -> Result<Objective> {
        require((&given[1] - &given[0]).is_positive()?, NumericError::EmptyRange)?;
        let (ends, weakest) = (inward(&given, 64)?, Arc::new(Mutex::new(Accuracy::Certified)));
        Ok(Objective { function: Arc::new(function), given, ends, values: Arc::default(), weakest, monitor })
    }

    fn at(&self, point: &Rational) -> Result<Expr> {
        self.monitor.plan(1);
        let value = self.values.get(point.clone(), || Ok((self.function)(point)))?;
        let mut weakest = self.weakest.lock().unwrap_or_else(PoisonError::into_inner);
        *weakest = value.as_ref().map_or(*weakest, |value| value.accuracy().max(*weakest));
        self.monitor.advance().and(value)
    }

    /// `None` where the model is invalid, or the quantity does not exist.
    fn valid(&self, point: &Rational) -> Result<Option<Expr>> {
        match self.at(point) {
            Err(error) if error.kind() == ErrorKind::Invalid => Ok(None),
            value => value.map(Some),
        }
    }

    fn accuracy(&self) -> Accuracy {
        *self.weakest.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn scan(&self) -> Vec<Rational> {
        let [from, to] = &self.ends;
        (0..=STEPS).map(|step| from + (to - from) * exact::ratio(step, STEPS)).collect()
    }

    /// The value to about this many bits below its own size, if it is certified, and else as far as it is known.
    fn enclosed(value: &Expr, bits: u32) -> Result<Ball> {
        let mut ball = value.enclose(bits + 8)?;
        for working in precisions(bits).take(if value.accuracy() < Accuracy::Estimated { 3 } else { 0 }) {
            if ball.accuracy() > 8.0 {
                break;
            }
            ball = value.enclose(working + bits)?;
        }
        require(ball.imaginary_part().contains_zero(), crate::algebra::AlgebraError::NotReal).map(|()| ball.real_part())
    }
}
