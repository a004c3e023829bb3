//! Roots of analytic functions: a fast search, and apart from it a proof.

mod polynomial;
mod prove;
pub mod recognise;
mod search;
mod start;
#[cfg(test)]
mod tests;

use miette::Diagnostic;
pub use polynomial::Zeros;
pub use start::around_poles;
use thiserror::Error;

use crate::error::{ErrorKind, Fault, Result};
use crate::monitor::Monitor;
use crate::number::{Ball, Base, Scalar, Wide, precisions};

/// An analytic function whose zeros are wanted.
pub trait Equation: Sync {
    fn at<S: Scalar>(&self, z: &S) -> S;

    /// Whether the function is real on the real axis, so that its zeros are real or come in conjugate pairs.
    fn is_real(&self) -> bool;
}

/// An enclosure of a point. A paired point lies above the real axis and stands for its conjugate too.
#[derive(Clone, Debug)]
pub struct Point<S = Ball> {
    pub value: S,
    pub paired: bool,
}

impl<B: Base> Point<B> {
    /// The point, after its conjugate if it is paired.
    pub fn members(&self) -> impl Iterator<Item = B> {
        self.paired.then(|| self.value.conjugate()).into_iter().chain([self.value.clone()])
    }
}

/// The simple zeros of an equation in a region, whose number is known.
pub struct Problem<'a, E> {
    pub equation: &'a E,
    /// Other zeros (positive order) and poles (negative order), which the search steers clear of.
    pub known: Vec<(Ball, i64)>,
    /// Whether the region is the open right half-plane. Otherwise it is the whole plane.
    pub right_half: bool,
    pub monitor: &'a Monitor,
}

/// Approximations to all the zeros of a problem, kept from one precision to the next.
#[derive(Clone, Debug)]
pub enum Guesses {
    Rough(Vec<Wide>),
    /// With the number of bits that each is believed to have right.
    Fine(Vec<(Ball, f64)>),
}

impl<E: Equation> Problem<'_, E> {
    /// Disjoint enclosures of one zero each, as many as there are guesses, in the region and away from the known
    /// points. `None` means that `precision` did not suffice; the guesses are then as good as it could make them.
    pub fn isolate(&self, guesses: &mut Guesses, precision: u32) -> Result<Option<Vec<Point>>> {
        let mut points = match &*guesses {
            Guesses::Fine(points) => points.clone(),
            Guesses::Rough(starts) => {
                let found = search::aberth(self, starts.clone(), 53)?;
                found.into_iter().map(|point| (Ball::from_wide(point, 64), 46.0)).collect()
            }
        };
        let mut roots = prove::enclose_all(self, &points, precision);
        if roots.is_none() {
            let nudged = points.iter().enumerate().map(|(k, (point, _))| search::nudged(point, k, precision));
            let starts = nudged.map(|point| start::towards_pole(self, point)).collect();
            points = search::aberth(self, starts, precision)?.into_iter().map(|z| (z, f64::from(precision))).collect();
            roots = prove::enclose_all(self, &points, precision);
        }
        let believed = |root: Ball| (root.centre(), root.accuracy().min(f64::from(precision)));
        *guesses = Guesses::Fine(match &roots {
            Some(roots) => roots.iter().flat_map(Point::members).map(believed).collect(),
            None => points.into_iter().map(|(point, _)| (point, f64::from(precision) / 2.0)).collect(),
        });
        Ok(roots)
    }
}

/// Runs `attempt` at `precision`, and then at up to `retries` higher ones, until it has a result.
pub fn escalate<T>(precision: u32, retries: usize, mut attempt: impl FnMut(u32) -> Result<Option<T>>) -> Result<T> {
    for working in [precision].into_iter().chain(precisions(precision).skip(1).take(retries)) {
        if let Some(result) = attempt(working)? {
            return Ok(result);
        }
    }
    Err(RootError::NotIsolated.into())
}

#[derive(Debug, PartialEq, Error, Diagnostic)]
pub enum RootError {
    #[error("the roots could not all be found and proved distinct within the budget")]
    #[diagnostic(help(
        "a root may be repeated, or lie on a pole or on the imaginary axis; a slight change of a parameter separates them"
    ))]
    NotIsolated,
}

impl Fault for RootError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Budget
    }
}
