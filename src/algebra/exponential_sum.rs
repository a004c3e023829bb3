//! Sums of terms `coefficient·u^power·exp(-rate·u)`, the shape of every closed form.

use super::Series;
use crate::number::{Ball, Field, Magnitude, Scalar};

#[derive(Clone, Debug)]
pub struct Term<S> {
    pub coefficient: S,
    pub rate: S,
    pub power: usize,
    /// Whether the term also stands for its complex conjugate.
    pub paired: bool,
}

#[derive(Clone, Debug)]
pub struct ExponentialSum<S> {
    pub terms: Vec<Term<S>>,
}

impl<S: Field> Term<S> {
    /// The terms that a pole of `∫ exp(s·u)·f(u) du` at `s = rate` adds to `f`, from the Laurent series there.
    ///
    /// `u^k·exp(-rate·u)` has the transform `k!/(rate - s)^(k+1)`.
    pub fn from_pole(laurent: &Series<S>, order: usize, rate: &S, paired: bool) -> Vec<Self> {
        let mut scale = rate.integer(-1);
        let term = |power: usize| {
            let coefficient = laurent.coefficient(-1 - power as i64).times(&scale);
            scale = scale.over_integer(-1 - power as i64);
            Term { coefficient, rate: rate.clone(), power, paired }
        };
        (0..order).map(term).collect()
    }
}

impl<S: Scalar<Base = Ball>> ExponentialSum<S> {
    /// Each term at `u`, a paired one doubled, so that only the real part of their sum has meaning.
    fn parts<'a>(&'a self, u: &'a Ball) -> impl Iterator<Item = S> + 'a {
        let minus_u = u.negated();
        self.terms.iter().map(move |term| {
            let mut value = term.rate.scaled(&minus_u).exp().times(&term.coefficient);
            if term.power > 0 {
                value = value.scaled(&u.power(term.power as i64));
            }
            if term.paired { value.times_integer(2) } else { value }
        })
    }

    /// The sum at `u`. If terms are paired, the value is the real part of the result.
    pub fn at(&self, u: &Ball) -> S {
        self.parts(u).reduce(|sum, part| sum.plus(&part)).unwrap_or_else(|| S::constant(u.integer(0)))
    }
}

impl ExponentialSum<Ball> {
    /// By how many bits the terms at `u` exceed their sum.
    pub fn cancellation(&self, u: &Ball) -> f64 {
        let gross = self.parts(u).fold(Magnitude::ZERO, |sum, part| sum + part.upper());
        gross.log2() - self.at(u).real_part().upper().log2()
    }
}
