//! Roots of analytic functions: a fast search, and apart from it a proof.

mod cluster;
mod polynomial;
mod prove;
pub mod recognise;
mod search;
mod start;
#[cfg(test)]
mod tests;

pub use cluster::{Cluster, Expansion, Survey};
use miette::Diagnostic;
pub use polynomial::Zeros;
pub use prove::are_disjoint;
pub use start::{around_poles, on_circles};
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

/// An approximation to one zero.
#[derive(Clone, Debug)]
pub struct Guess {
    pub point: Ball,
    /// How many bits it is believed to have right.
    pub bits: f64,
}

/// The bits that the search in doubles is believed to get right.
const ROUGH_BITS: f64 = 46.0;

impl<E: Equation> Problem<'_, E> {
    /// One guess for each start, by a search in doubles.
    pub fn search(&self, starts: Vec<Wide>) -> Result<Vec<Guess>> {
        let found = search::aberth(self, starts, 53)?;
        Ok(found.into_iter().map(|point| Guess { point: Ball::from_wide(point, 64), bits: ROUGH_BITS }).collect())
    }

    /// Disjoint enclosures of one zero each, as many as there are guesses, in the region and away from the known
    /// points. They become the guesses. `None` proves nothing either way.
    pub fn prove(&self, guesses: &mut Vec<Guess>, precision: u32) -> Option<Vec<Point>> {
        let roots = prove::enclose_all(self, guesses, precision)?;
        let guess = |root: Ball| Guess { bits: root.accuracy().min(f64::from(precision)), point: root.centre() };
        *guesses = roots.iter().flat_map(Point::members).map(guess).collect();
        Some(roots)
    }

    /// As `prove`, after the search has gone on at `precision`. If that fails too, the guesses keep its progress.
    pub fn search_and_prove(&self, guesses: &mut Vec<Guess>, precision: u32) -> Result<Option<Vec<Point>>> {
        let starts = guesses.iter().enumerate().map(|(index, guess)| search::nudged(self, guess, index, precision));
        let found = search::aberth(self, starts.collect(), precision)?;
        *guesses = found.into_iter().map(|point| Guess { point, bits: f64::from(precision) }).collect();

        let roots = self.prove(guesses, precision);
        if roots.is_none() {
            guesses.iter_mut().for_each(|guess| guess.bits /= 2.0);
        }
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
        "two poles may coincide, or a root lie on the imaginary axis; a slight change of a parameter separates them"
    ))]
    NotIsolated,
}

impl Fault for RootError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Budget
    }
}
