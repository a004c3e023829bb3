//! The check that every closed form passes before any digit of it is used.
//!
//! An enclosure proves a number, not that it is the right one. So the result is put into the equation that defines
//! it, `φ(u) = E[φ(u + c·W - X)]` with the penalty below zero. That leaves terms in `exp(-p·u)` for the poles `p` of
//! each part of the claim, and each must vanish. The orders here are those of the formulas as they are written:
//! nothing of the pole count or of the cancellations enters.

use num_complex::Complex64;
use rayon::prelude::*;

use super::fractions::Part;
use super::split::Run;
use super::{Site, Source};
use crate::error::{Result, require};
use crate::number::{Ball, Base, Field, Scalar, Sum, Wide};
use crate::ruin::Penalty;
use crate::ruin::RuinError;

/// With more sites than this, they are shared among the threads.
const SERIAL_SITES: usize = 16;

/// Fails if the fractions are proved not to meet the equation at one of the first `count` sites, or at the boundary.
///
/// After the product formula the rates are not tried again, since each was proved on this very function.
pub fn fractions(run: &Run, fractions: &[Part], count: usize, is_product: bool) -> Result<()> {
    let zero = run.function.discount.integer(0);
    for boundary in &run.split.boundary {
        require(
            boundary.of(fractions, &zero).overlaps(&zero.integer(boundary.value)),
            RuinError::Check("zero capital"),
        )?;
    }

    let mut orders = vec![0; run.sites.len()];
    fractions.iter().for_each(|part| orders[part.site] = part.coefficients.len());
    let simple = simple_fractions(run, fractions)?;
    let holds = |index: usize| {
        let site = &run.sites[index];
        let written = run.function.lundberg.factor(site).map(|factor| factor.written);
        match (site.source, &simple, written) {
            (Source::Origin | Source::Brownian, ..) => true,
            (Source::Search, ..) if is_product => true,
            (_, Some(simple), Some(order)) if orders[index] == 0 && vanishes(simple, site, order) => true,
            _ => {
                let local = run.local(index, orders[index]);
                let step = local.rows(&run.split.step, 1, None);
                local.residual(&step, &[fractions], true).iter().all(Ball::contains_zero)
            }
        }
    };
    require((0..count).into_par_iter().with_min_len(SERIAL_SITES).all(holds), RuinError::Check("the next claim"))
}

/// `Φ(s) + w(s)` as `Σ weight/(point - s)`, in the layout of [`Sum::Poles`], if it has that form.
fn simple_fractions(run: &Run, fractions: &[Part]) -> Result<Option<Vec<Ball>>> {
    let is_simple = run.function.lundberg.states() == 1 && fractions.iter().all(|part| part.coefficients.len() == 1);
    let (Penalty::Deficit(rate), true) = (&run.split.penalty, is_simple) else { return Ok(None) };
    let rate = rate.enclose(run.function.discount.precision())?;

    let pairs =
        fractions.iter().flat_map(|part| [part.coefficients[0][0].negated(), run.sites[part.site].value.clone()]);
    Ok(Some(pairs.chain([rate.integer(-1), rate.negated()]).collect()))
}

/// Whether such a sum may vanish to this order at a site, which settles the equation whatever the step is there.
///
/// For a high order, its Taylor polynomial is tried at one point, about as far away as the nearest root. That is a
/// geometric sum for each root, so it costs far less than all the coefficients would.
fn vanishes(pairs: &[Ball], site: &Site, order: usize) -> bool {
    if order <= 2 {
        let (value, slope) = site.value.sum(Sum::Poles, pairs, order == 2);
        return [value, slope].iter().take(order).all(Ball::contains_zero);
    }
    let distances: Vec<Ball> = pairs.chunks_exact(2).map(|pair| pair[1].minus(&site.value)).collect();
    let nearest = distances.iter().map(|distance| distance.wide().log2()).fold(f64::INFINITY, f64::min);
    let direction = Wide::from(Complex64::from_polar(1.0 - 0.3 / order as f64, 0.7));
    let offset = Ball::from_wide(Wide::from_polar(nearest, 0.0).times(&direction), site.value.precision());

    let term = |(pair, distance): (&[Ball], &Ball)| {
        let left_out = offset.over(distance).power(order as i64);
        pair[0].times(&offset.integer(1).minus(&left_out)).over(&distance.minus(&offset))
    };
    pairs.chunks_exact(2).zip(&distances).map(term).fold(offset.integer(0), |sum, term| sum.plus(&term)).contains_zero()
}
