//! A polynomial times an exponential, with values that are vectors.

use super::amount::{Amount, add_scaled, scaled};

/// One of the two ends of a layer. Claims go from the top towards the bottom.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Bottom,
    Top,
}

/// `Σ parts[k]·(-h)^k/k!·exp(-rate·h)` at the height `h` above its anchor.
///
/// That is the residue at `ε = 0` of `Σ parts[k]/ε^(k + 1)·exp(-(rate + ε)·h)`. So a function of `s = -d/dh` acts as
/// the product with its Taylor series at the rate.
#[derive(Clone)]
pub struct Wave<F> {
    pub rate: F,
    /// The index of the root that its rate is known to be.
    pub root: Option<usize>,
    /// The end at which it is largest, so that a wide layer costs no digits.
    pub anchor: End,
    pub parts: Vec<Vec<F>>,
}

impl<F: Amount> Wave<F> {
    /// `vector·(-h)^power·exp(-rate·h)` from the bottom.
    pub fn monomial(rate: F, power: usize, vector: &[F]) -> Self {
        let mut parts = vec![vec![rate.integer(0); vector.len()]; power];
        parts.push(scaled(vector, &(1..=power as i64).fold(rate.integer(1), |product, k| product.times_integer(k))));
        Wave { rate, root: None, anchor: End::Bottom, parts }
    }

    /// The wave with each of its vectors changed by a linear map.
    pub fn map(&self, change: impl Fn(&[F]) -> Vec<F>) -> Self {
        self.with_parts(self.parts.iter().map(|part| change(part)).collect())
    }

    pub fn with_parts(&self, parts: Vec<Vec<F>>) -> Self {
        Wave { rate: self.rate.clone(), root: self.root, anchor: self.anchor, parts }
    }

    pub fn scaled(&self, factor: &F) -> Self {
        self.map(|part| scaled(part, factor))
    }

    /// A function of `s` applied to it, given the first Taylor coefficients of that function at the rate.
    pub fn filtered(&self, taylor: &[F]) -> Self {
        let part = |k: usize| {
            let mut sums = scaled(&self.parts[k], &taylor[0]);
            taylor
                .iter()
                .zip(&self.parts[k..])
                .skip(1)
                .for_each(|(factor, later)| add_scaled(&mut sums, factor, later));
            sums
        };
        self.with_parts((0..self.parts.len()).map(part).collect())
    }

    /// `s` applied to it: minus its derivative.
    pub fn descent(&self) -> Self {
        self.filtered(&[self.rate.clone(), self.rate.integer(1)])
    }

    /// The same function, written about a point this much higher than the anchor.
    pub fn moved(&self, height: &F) -> Self {
        let mut taylor = vec![self.rate.times(height).negated().exponential()];
        for k in 1..self.parts.len() {
            taylor.push(taylor[k - 1].times(height).over_integer(-(k as i64)));
        }
        self.filtered(&taylor)
    }

    /// The product with the height.
    pub fn times_height(&self) -> Self {
        let raised = (1..).zip(&self.parts).map(|(k, part): (i64, _)| scaled(part, &self.rate.integer(-k)));
        self.with_parts([vec![self.rate.integer(0); self.parts[0].len()]].into_iter().chain(raised).collect())
    }

    /// Adds a wave with the same rate and anchor.
    pub fn add(&mut self, other: &Self) {
        let (zero, one) = (self.rate.integer(0), self.rate.integer(1));
        self.parts.resize(self.parts.len().max(other.parts.len()), vec![zero; other.parts[0].len()]);
        self.parts.iter_mut().zip(&other.parts).for_each(|(sums, terms)| add_scaled(sums, &one, terms));
    }

    /// For each entry from `first` on, the values at the anchor of `s^0` to `s^(count - 1)` applied to it.
    pub fn derivatives(&self, first: usize, count: usize) -> Vec<F> {
        let mut values = vec![];
        for entry in first..self.parts[0].len() {
            let mut column: Vec<F> = self.parts.iter().map(|part| part[entry].clone()).collect();
            for _ in 0..count {
                values.push(column[0].clone());
                for k in 0..column.len() {
                    let scaled = column[k].times(&self.rate);
                    column[k] = column.get(k + 1).map_or_else(|| scaled.clone(), |next| scaled.plus(next));
                }
            }
        }
        values
    }
}

/// Adds a wave to a sum in which each root has one wave for each end.
pub fn gather<F: Amount>(waves: &mut Vec<Wave<F>>, wave: Wave<F>) {
    let is_alike =
        |known: &&mut Wave<F>| known.root.is_some() && (known.root, known.anchor) == (wave.root, wave.anchor);
    match waves.iter_mut().find(is_alike) {
        Some(known) => known.add(&wave),
        None => waves.push(wave),
    }
}
