//! All the zeros of a square-free polynomial.

use std::sync::{Mutex, PoisonError};

use super::{Equation, Guess, Point, Problem, escalate, start};
use crate::algebra::Polynomial;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::number::{Ball, Base, Field, Scalar};

struct Horner<'a>(&'a [Ball]);

impl Equation for Horner<'_> {
    fn at<S: Scalar>(&self, z: &S) -> S {
        let precision = z.precision();
        z.polynomial(&self.0.iter().map(|n| S::Base::fitted(n, precision)).collect::<Vec<_>>())
    }

    fn is_real(&self) -> bool {
        self.0.iter().all(Ball::is_real)
    }
}

/// The zeros of one square-free polynomial, at any precision. Each call starts from the results of the last.
#[derive(Debug, Default)]
pub struct Zeros(Mutex<Option<Vec<Guess>>>);

impl Zeros {
    /// `coefficients` encloses the coefficients, lowest first, at a given precision. The last is not zero.
    pub fn enclose(&self, coefficients: impl Fn(u32) -> Result<Vec<Ball>>, precision: u32) -> Result<Vec<Point>> {
        let mut guesses = self.0.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let zeros = escalate(precision, 7, |working| {
            let all = coefficients(working)?;
            let (mut zeros, coefficients) = match &all[..] {
                [first, rest @ ..] if first.vanishes() => (vec![Point { value: first.clone(), paired: false }], rest),
                _ => (vec![], &all[..]),
            };
            if let [constant, slope] = coefficients {
                zeros.push(Point { value: constant.over(slope).negated(), paired: false });
                return Ok(zeros.iter().all(|zero| zero.value.is_finite()).then_some(zeros));
            }
            let monitor = &Monitor::default();
            let problem = Problem { equation: &Horner(coefficients), known: vec![], right_half: false, monitor };
            let sizes = || coefficients.iter().map(|n| n.upper().log2()).collect::<Vec<_>>();
            let guesses = match &mut guesses {
                Some(guesses) => guesses,
                none => none.insert(problem.search(start::on_circles(&sizes()))?),
            };

            let found = match problem.prove(guesses, working) {
                None => problem.search_and_prove(guesses, working)?,
                found => found,
            };
            Ok(found.map(|found| [zeros, found].concat()))
        });
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = guesses;
        zeros
    }

    pub fn of(&self, polynomial: &Polynomial, precision: u32) -> Result<Vec<Point>> {
        self.enclose(|working| Ok(polynomial.balls(working)), precision)
    }
}
