//! The transform `Φ(s) = ∫ exp(s·u)·φ(u) du` in partial fractions, and one step of the model on it at a site.
//!
//! At a cluster the fractions are over `(s - z₁)`, `(s - z₁)·(s - z₂)` and so on, for its points in turn. A Taylor
//! coefficient that is taken over the whole ball holds every divided difference of its order (Hermite and Genocchi),
//! and those multiply as Taylor coefficients do (Leibniz). So the arithmetic of a repeated root encloses the truth,
//! whether the points are equal or not.

use super::Site;
use super::lundberg::Discounted;
use crate::algebra::{Matrix, Series, Tape};
use crate::number::{Ball, Field, Scalar};

/// The fractions of `Φ` at one site.
#[derive(Clone)]
pub struct Part {
    /// The index of the site, in a list that has both members of each pair.
    pub site: usize,
    /// Entry `[k][state]` stands over `(s - site)^(k + 1)`.
    pub coefficients: Vec<Vec<Ball>>,
}

impl Part {
    /// From the Taylor coefficients of `(s - site)^order·Φ`, with the states side by side for each power.
    pub fn from_numerator(site: usize, numerator: &[Ball], states: usize) -> Part {
        Part { site, coefficients: numerator.chunks(states).rev().map(<[Ball]>::to_vec).collect() }
    }

    pub fn scaled(&self, factor: &Ball) -> Part {
        let scaled = |vector: &Vec<Ball>| vector.iter().map(|entry| entry.times(factor)).collect();
        Part { site: self.site, coefficients: self.coefficients.iter().map(scaled).collect() }
    }

    /// What it adds to `φ(0)` in a state.
    pub fn at_zero(&self, state: usize) -> Ball {
        self.coefficients[0][state].negated()
    }
}

/// Fractions that add up to a function. A site may have several.
pub type Fractions = Vec<Part>;

/// Rows of transforms at one site, each with the penalty that it earns, all times `(s - site)^order`.
pub struct Rows {
    pub order: usize,
    /// For each Taylor coefficient in the discount, the entries, and in a last column the penalty.
    pub by_discount: Vec<Matrix<Series<Ball>>>,
}

/// The tapes of some rows of transforms.
pub struct RowTapes {
    pub states: usize,
    pub entries: Tape,
    /// The penalty that each row earns.
    pub earned: Tape,
}

/// The neighbourhood of one site, where functions are Taylor series.
pub struct Local<'a> {
    pub function: &'a Discounted<'a>,
    /// Both members of each pair.
    pub sites: &'a [Site],
    pub index: usize,
    /// At least the order of the pole that any function in hand has here.
    pub order: usize,
}

impl Local<'_> {
    pub fn site(&self) -> &Site {
        &self.sites[self.index]
    }

    /// The rows, for `depth` Taylor coefficients in the discount. The first has a pole of at most `known_order`,
    /// if that is given; otherwise, and for the others, the order is that of the formulas as they are written.
    pub fn rows(&self, tapes: &RowTapes, depth: usize, known_order: Option<usize>) -> Rows {
        let (site, states) = (self.site(), tapes.states);
        let laurent = |tape: &Tape| self.function.laurent(tape, site, self.order, depth);
        // The transform of the penalty has no pole on the right, and one at the origin counts as on the left.
        let (entries, earned) = (laurent(&tapes.entries), site.factor().map(|_| laurent(&tapes.earned)));

        let zero = Series::fixed(site.value.integer(0));
        let at_depth = |depth: usize| {
            let entry = |i: usize, j: usize| match &earned {
                _ if j < states => &entries[i * states + j][depth],
                Some(earned) => &earned[i][depth],
                None => &zero,
            };
            let lowest = known_order.filter(|_| depth == 0).map_or(i64::MIN, |order| -(order as i64));
            Matrix::from_fn(entries.len() / states, states + 1, |i, j| entry(i, j).vanishing_below(lowest))
        };
        let laurent: Vec<Matrix<Series<Ball>>> = (0..depth).map(at_depth).collect();
        let order = laurent.iter().flat_map(Matrix::entries).map(Series::pole_order).max().unwrap_or(0);
        Rows { order, by_discount: laurent.iter().map(|rows| rows.map(|entry| site.cleared(entry, order))).collect() }
    }

    /// For each state, the Taylor series of `(s - site)^order` times these fractions. The fractions at other sites
    /// enter to `length` terms.
    fn numerators(&self, fractions: &[Part], length: usize) -> Vec<Series<Ball>> {
        let site = self.site();
        let mut sums = vec![Series::fixed(site.value.integer(0)); self.function.lundberg.states()];
        let mut others = sums.clone();
        let length = if site.is_cluster && length > 0 { length + self.order } else { length };
        let add = |sums: &mut [Series<Ball>], fraction: &Series<Ball>, vector: &[Ball]| {
            for (sum, weight) in sums.iter_mut().zip(vector).filter(|(_, weight)| !weight.vanishes()) {
                *sum = sum.plus(&fraction.scaled(weight));
            }
        };
        for part in fractions {
            if part.site == self.index {
                let powers = (0..self.order).rev().map(|power| site.vanishing(power));
                powers.zip(&part.coefficients).for_each(|(power, vector)| add(&mut sums, &power, vector));
            } else if length > 0 {
                let inverse = Series::variable(site.value.minus(&self.sites[part.site].value), length).inverse();
                let powers = std::iter::successors(Some(inverse.clone()), |power| Some(power.times(&inverse)));
                part.coefficients.iter().zip(powers).for_each(|(vector, power)| add(&mut others, &power, vector));
            }
        }
        let vanishing = site.vanishing(self.order);
        let joined = |(sum, other): (Series<Ball>, Series<Ball>)| match other.vanishes() {
            true => sum,
            false => sum.plus(&other.times(&vanishing)),
        };
        sums.into_iter().zip(others).map(joined).collect()
    }

    /// One step on `Φ`, with or without the penalty: for each row, the Taylor series of its result times
    /// `(s - site)` to the power of both orders. `by_discount` has the Taylor coefficients of `Φ` in the discount,
    /// and the result is that of the last.
    pub fn stepped(&self, rows: &Rows, by_discount: &[&[Part]], with_penalty: bool) -> Vec<Series<Ball>> {
        let (site, states, last) = (self.site(), self.function.lundberg.states(), by_discount.len() - 1);
        let earned = |row: &Vec<Series<Ball>>| match with_penalty && !row[states].vanishes() {
            true => row[states].times(&site.vanishing(self.order)),
            false => row[states].integer(0),
        };
        let mut results: Vec<Series<Ball>> = rows.by_discount[last].rows().iter().map(earned).collect();

        for (fractions, matrix) in by_discount.iter().rev().zip(&rows.by_discount) {
            let numerators = self.numerators(fractions, rows.order);
            for (result, row) in results.iter_mut().zip(matrix.rows()) {
                let pairs = row.iter().zip(&numerators).filter(|(entry, value)| !entry.vanishes() && !value.vanishes());
                *result = pairs.fold(result.clone(), |sum, (entry, value)| sum.plus(&entry.times(value)));
            }
        }
        results
    }

    /// The principal part of `Φ` less one step on it, which a solution makes zero. The states stand side by side
    /// for each power. The arguments are those of `stepped`.
    pub fn residual(&self, rows: &Rows, by_discount: &[&[Part]], with_penalty: bool) -> Vec<Ball> {
        let (stepped, clearing) = (self.stepped(rows, by_discount, with_penalty), self.site().vanishing(rows.order));
        let numerators = self.numerators(by_discount[by_discount.len() - 1], 0);
        let differences: Vec<_> =
            numerators.iter().zip(stepped).map(|(numerator, step)| numerator.times(&clearing).minus(&step)).collect();

        let powers = 0..(self.order + rows.order) as i64;
        powers.flat_map(|power| differences.iter().map(move |series| series.coefficient(power))).collect()
    }
}
