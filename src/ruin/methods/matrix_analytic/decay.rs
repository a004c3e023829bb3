//! The adjustment coefficient of a full model, whether or not its other roots are simple.
//!
//! It is minus the rightmost eigenvalue of the descent `U`. For any positive `w`, that lies between the least and
//! the largest of `(U·w)_i/w_i` (Collatz and Wielandt). They close in on it for `w = exp(U·u)·1` as `u` grows.

use std::sync::{Arc, OnceLock};

use super::GerberShiu;
use super::blocks::ratios;
use super::ladder::working;
use crate::algebra::Expr;
use crate::dense::Exponential;
use crate::error::Result;
use crate::number::{Ball, Field};
use crate::numeric::lazy;
use crate::numeric::memo::remember;
use crate::ruin::methods::wiener_hopf::Family;

/// `u` is tried at these powers of two times the step.
const DOUBLINGS: [i32; 6] = [4, 8, 12, 18, 26, 36];
/// What the ratios lose to the range of the rates and of the weights.
const SPARE_BITS: u32 = 48;

impl GerberShiu {
    fn decay_by_ratios(&self, precision: u32) -> Result<Option<Ball>> {
        let Some(parts) = self.ladder(working(precision + SPARE_BITS))? else { return Ok(None) };
        let ((ladder, ones), monitor) = (&*parts, &self.model.monitor);
        let step = ladder.step_for(f64::INFINITY);
        let Some(exponential) = Exponential::new(&ladder.descent, ones.clone(), step, monitor)? else {
            return Ok(None);
        };
        let descent = ladder.descent.whole();
        for doublings in DOUBLINGS {
            let weights = exponential.at(&Ball::from_integer(1, ones.bits()).doubled(step + doublings), monitor)?;
            let found = ratios(&descent, &weights.centre());
            if let Some(rate) = found.filter(|rate| rate.accuracy() >= f64::from(precision)) {
                return Ok(Some(rate.negated()));
            }
        }
        Ok(None)
    }

    /// The first root, for the penalty 1.
    pub fn decay(self: Arc<Self>) -> Expr {
        let first_root = OnceLock::new();
        lazy::costly(self.accuracy(), move |precision| match self.decay_by_ratios(precision)? {
            Some(rate) => Ok(rate),
            None => remember(&first_root, || self.closed_form()?.site(Family::Roots, 1))?.enclose(precision),
        })
    }
}
