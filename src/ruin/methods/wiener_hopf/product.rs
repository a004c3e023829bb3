//! The short cut of the split for one state and the penalty `exp(-b·deficit)`:
//! `Φ(s) + 1/(s + b) = K(s)/(K(-b)·(s + b))`, with `K(s) = Π(pole - s)/Π(root - s)`.
//!
//! It is written for any field, so that balls, exact numbers and free symbols all take the same formula.

use rayon::prelude::*;

use super::fractions::{Fractions, Part};
use super::{Lundberg, Site, Source, Table};
use crate::algebra::Series;
use crate::number::{Ball, Base, Field, Scalar};

/// With more roots than this, they are shared among the threads.
const SERIAL_ROOTS: usize = 16;

/// The factor `(point - s)^exponent` of `K`.
#[derive(Clone)]
pub struct Linear<F> {
    pub point: F,
    pub exponent: i64,
}

/// `K`, and the rate `b` of the penalty.
pub struct Product<'a, F> {
    pub factors: &'a [Linear<F>],
    pub rate: &'a F,
}

impl<F: Field> Product<'_, F> {
    fn others(&self, index: usize) -> impl Iterator<Item = &Linear<F>> {
        let others =
            self.factors.iter().enumerate().filter(move |(other, factor)| *other != index && factor.exponent != 0);
        others.map(|(_, factor)| factor)
    }

    /// `1/K(-b)`.
    pub fn norm(&self) -> F {
        let factors = self.factors.iter().map(|factor| factor.point.plus(self.rate).power(-factor.exponent));
        factors.fold(self.rate.integer(1), |norm, factor| norm.times(&factor))
    }

    /// The first `length` terms of the Laurent series of `Φ(s) + 1/(s + b)` at the point of a factor.
    pub fn laurent(&self, index: usize, length: usize) -> Series<F> {
        let Linear { point, exponent } = &self.factors[index];
        let (one, moved) = (point.integer(1), point.plus(self.rate));
        let share = |other: &Linear<F>| one.minus(&moved.over(&other.point.plus(self.rate))).power(other.exponent);
        let power = moved.power(-exponent - 1).times_integer(if exponent % 2 == 0 { 1 } else { -1 });
        let leading = self.others(index).fold(power, |product, other| product.times(&share(other)));

        let line = |slope: F| Series::new(vec![one.clone(), slope], length);
        let mut series = Series::new(vec![leading], length);
        if length > 1 {
            let line_of = |other: &Linear<F>| line(point.minus(&other.point).inverse()).power(other.exponent);
            series =
                self.others(index).fold(series.over(&line(moved.inverse())), |all, other| all.times(&line_of(other)));
        }
        series.raised(*exponent)
    }
}

impl<S: Scalar> Product<'_, S> {
    /// The residue at a simple root, given the norm: the first term of `laurent`, by the fused loops.
    pub fn residue(&self, index: usize, norm: &S) -> S {
        let point = &self.factors[index].point;
        let simple = |exponent: i64| {
            let points = self.others(index).filter(|other| other.exponent == exponent).map(|other| &other.point);
            point.distance_product(&points.collect::<Vec<_>>())
        };
        let start = norm.over(&point.plus(self.rate)).times(&simple(1)).over(&simple(-1)).negated();
        let repeated = self.others(index).filter(|other| other.exponent.abs() > 1);
        repeated.fold(start, |residue, other| residue.times(&other.point.minus(point).power(other.exponent)))
    }
}

/// Whether the short cut holds on this table.
pub fn applies(lundberg: &Lundberg, table: &Table) -> bool {
    lundberg.states() == 1 && table.sites.iter().all(|site| !site.is_cluster || site.offset.is_some())
}

impl Site {
    /// The exponent of its factor in `K`. The Brownian pole has none, which makes `φ(0)` equal to 1.
    pub fn exponent(&self) -> i64 {
        if self.source == Source::Brownian { 0 } else { self.poles as i64 - self.roots as i64 }
    }
}

/// The fractions of `Φ`. Of the `sites`, those after the first `count` are the conjugates of the paired ones.
pub fn fractions(sites: &[Site], count: usize, rate: &Ball) -> Fractions {
    // Seen from elsewhere, a root and the pole beside it lie in one ball.
    let linear = |site: &Site| {
        let exponents = if site.is_cluster { vec![-1, site.poles as i64] } else { vec![site.exponent()] };
        exponents.into_iter().map(|exponent| Linear { point: site.value.clone(), exponent }).collect::<Vec<_>>()
    };
    let (mut factors, mut places) = (vec![], vec![]);
    for site in sites {
        places.push(factors.len());
        factors.extend(linear(site));
    }
    let product = Product { factors: &factors, rate };
    let norm = product.norm();

    let part = |index: usize| {
        let (site, place) = (&sites[index], places[index]);
        let numerator = match &site.offset {
            Some(offset) => {
                let others = [&factors[..=place], &factors[place + 2..]].concat();
                let rest = Product { factors: &others, rate }.residue(place, &norm);
                vec![rest.times(&offset.negated().power(site.poles as i64))]
            }
            None if site.roots == 1 => vec![product.residue(place, &norm)],
            None => product.laurent(place, site.roots).raised(site.roots as i64).taylor(site.roots),
        };
        Part::from_numerator(index, &numerator, 1)
    };
    let roots: Vec<usize> = (0..count).filter(|&index| sites[index].roots > 0).collect();
    let mut parts: Fractions = roots.par_iter().with_min_len(SERIAL_ROOTS).map(|&index| part(index)).collect();

    let mut mirrors = count..;
    let mirror_of: Vec<Option<usize>> =
        sites[..count].iter().map(|site| site.paired.then(|| mirrors.next())?).collect();
    let mirrored = |part: &Part| {
        let coefficients = part.coefficients.iter().map(|vector| vec![vector[0].conjugate()]).collect();
        Some(Part { site: mirror_of[part.site]?, coefficients })
    };
    parts.extend(parts.iter().filter_map(mirrored).collect::<Vec<_>>());
    parts
}
