//! Point processes with the order-statistic property.
//!
//! Each runs on a clock `ν(t)` on which, given their number, its points are uniform. Its counts follow from a
//! generating function `L`: `P(N = n) = (-ν)ⁿ·L⁽ⁿ⁾(ν)/n!`.

use super::parametric::Gamma;
use super::{Distribution, ModelError, Range};
use crate::algebra::{Expr, Series, Symbol, Tape};
use crate::error::{Result, require};
use crate::limits;
use crate::number::{Ball, Field, Scalar};

/// A point process with the order-statistic property.
#[derive(Clone, Debug)]
pub struct Process(pub(crate) Family);

#[derive(Clone, Debug)]
pub enum Family {
    Poisson(Expr),
    /// The mean function, in the wait's symbol.
    Inhomogeneous(Expr),
    Mixed(Distribution),
    Birth {
        alpha: Expr,
        immigration: Expr,
    },
    Death {
        alpha: Expr,
        size: usize,
    },
}

impl Process {
    /// The Poisson process.
    pub fn poisson(rate: impl Into<Expr>) -> Result<Self> {
        Ok(Process(Family::Poisson(Range::Positive.check("the rate", rate)?)))
    }

    /// The Poisson process with `mean(t)` points expected up to `t`.
    pub fn inhomogeneous(mean: impl FnOnce(&Expr) -> Expr) -> Result<Self> {
        let mean = mean(&Symbol::Wait.expr());
        let origin = mean.limit_at_zero(&Symbol::Wait)?;
        require(origin.is_some_and(|origin| origin.is_zero()), ModelError::MeanFunction("does not start at 0"))?;
        Ok(Process(Family::Inhomogeneous(mean)))
    }

    /// The Poisson process whose rate is drawn once from `rate`.
    pub fn mixed_poisson(rate: Distribution) -> Self {
        match rate.certain_value().filter(|value| !value.is_zero() && !rate.is_two_sided()) {
            Some(value) => Process(Family::Poisson(value)),
            None => Process(Family::Mixed(rate)),
        }
    }

    /// The linear birth process, which after `n` points has the rate `immigration + alpha·n`.
    pub fn birth(alpha: impl Into<Expr>, immigration: impl Into<Expr>) -> Result<Self> {
        let alpha = Range::NotNegative.check("the birth rate", alpha)?;
        let immigration = Range::Positive.check("the immigration rate", immigration)?;
        Ok(Process(if alpha.is_zero() { Family::Poisson(immigration) } else { Family::Birth { alpha, immigration } }))
    }

    /// The deaths among `size` lives, each exponential with the rate `alpha`.
    pub fn death(alpha: impl Into<Expr>, size: impl Into<Expr>) -> Result<Self> {
        let size = Range::Count.check("the size of the population", size)?;
        size.require_constant()?;
        let size = size.whole().map_or(usize::MAX, |size| size as usize);
        limits::POINTS.admit(size)?;
        Ok(Process(Family::Death { alpha: Range::Positive.check("the death rate", alpha)?, size }))
    }

    /// The law of the spacings, if they are independent and alike.
    pub(crate) fn renewal_spacing(&self) -> Option<Distribution> {
        if let Family::Poisson(rate) = &self.0 { Distribution::exponential(rate).ok() } else { None }
    }

    /// The clock `ν` at `time`.
    pub(crate) fn clock(&self, time: &Expr) -> Expr {
        match &self.0 {
            _ if time.is_zero() => 0.into(),
            Family::Poisson(rate) => rate * time,
            Family::Inhomogeneous(mean) => mean.at(&Symbol::Wait, time),
            Family::Mixed(_) => time.clone(),
            Family::Birth { alpha, .. } => (alpha * time).exp() - 1,
            Family::Death { alpha, .. } => (-alpha * time).exp().complement(),
        }
    }

    /// Whether the counts are Poisson, so that `L(ν) = exp(-ν)`.
    pub(crate) fn is_poisson(&self) -> bool {
        matches!(self.0, Family::Poisson(_) | Family::Inhomogeneous(_))
    }

    /// `L(ν)`, the probability of no point.
    pub(crate) fn void(&self, clock: &Expr) -> Result<Expr> {
        Ok(match &self.0 {
            Family::Poisson(_) | Family::Inhomogeneous(_) => (-clock).exp(),
            Family::Mixed(rate) => rate.mgf(&-clock)?,
            Family::Birth { alpha, immigration } => (clock + 1).pow(-immigration / alpha),
            Family::Death { size, .. } => clock.complement().powi(*size as i64),
        })
    }

    /// A function from `ν` and a length to the numbers `P(N = n)/νⁿ` for `n` below that length.
    pub(crate) fn count_law(&self) -> Result<impl Fn(&Ball, usize) -> Vec<Ball> + Sync + use<>> {
        // The numbers are the Taylor coefficients of L(ν - ε). A recurrence gives them where L is a power.
        let power = match &self.0 {
            Family::Birth { alpha, immigration } => Some((immigration / alpha, Expr::from(1))),
            Family::Death { size, .. } => Some((Expr::from(-(*size as i64)), Expr::from(-1))),
            Family::Mixed(rate) => rate.family().map(|Gamma { shape, rate }| (shape.clone(), rate.clone())),
            Family::Poisson(_) | Family::Inhomogeneous(_) => None,
        };
        let (shape, rate) = power.clone().unwrap_or((0.into(), 0.into()));
        let tape = Tape::new([&self.void(&Symbol::Wait.expr())?, &shape, &rate], &[Symbol::Wait])?;
        Ok(move |clock: &Ball, length: usize| {
            if power.is_none() {
                let series = tape.run(&[Series::new(vec![clock.clone(), clock.integer(-1)], length.max(2))]).remove(0);
                return (0..length as i64).map(|n| series.coefficient(n)).collect();
            }
            let values = tape.run(std::slice::from_ref(clock));
            let step = values[2].shifted(clock).inverse();
            let mut weights = vec![values[0].clone()];
            for n in 1..length as i64 {
                let growth = values[1].plus(&clock.integer(n - 1)).times(&step).over_integer(n);
                weights.push(weights[n as usize - 1].times(&growth));
            }
            weights
        })
    }

    /// Fails if the mean function is seen to decrease, or to be undefined, before `end`.
    pub(crate) fn require_increasing(&self, end: f64) -> Result<()> {
        let Family::Inhomogeneous(mean) = &self.0 else { return Ok(()) };
        let tape = Tape::new([mean, &mean.derivative(&Symbol::Wait)], &[Symbol::Wait])?;
        let mut last = Ball::from_integer(0, 64);
        for k in (1..=1000).filter(|_| end > 0.0) {
            let values = tape.run(&[Ball::from_f64(end * f64::from(k) / 1000.0, 64)]);
            let defined = values[0].is_finite() && values[0].imaginary_part().contains_zero();
            require(defined, ModelError::MeanFunction("is not a finite real number up to the horizon"))?;
            require(
                !values[1].is_negative() && !values[0].minus(&last).is_negative(),
                ModelError::MeanFunction("decreases"),
            )?;
            last = values[0].clone();
        }
        Ok(())
    }
}
