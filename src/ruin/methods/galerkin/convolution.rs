//! The convolution with the tail of a claim, between the polynomials of two panels.

use std::array::from_fn;
use std::sync::LazyLock;

use super::tail::{MOMENTS, Tail};
use crate::numeric::legendre::{RULE, gauss, polynomials, series};

/// The most Legendre polynomials on a panel.
pub const ORDER: usize = MOMENTS / 2;

pub type Square = [[f64; ORDER]; ORDER];

static INNER_RULE: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| gauss(ORDER));

/// Entry `[a][b]` is the integral over an upper panel of its polynomial `a` at `x`, times the mean over a lower panel
/// of its polynomial `b` at `y` and the tail at `x - y`.
#[derive(Clone)]
pub enum Block {
    /// The first entry, where the tail is level and the others are zero.
    Level(f64),
    Full(Box<Square>),
}

fn sign(degree: usize) -> f64 {
    if degree.is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// The integral of the tail over an interval, times a matrix of polynomials that is itself an integral from 0 to 1.
///
/// For a share of that interval and a share of the inner one, `place` gives the shares of the two panels and a factor.
fn add_part(sum: &mut Square, tail: &Tail, [from, length]: [f64; 2], place: impl Fn(f64, f64) -> [f64; 3]) {
    if length <= 0.0 || tail.level(from, length) == Some(0.0) {
        return;
    }
    let moments = tail.moments(from, length);
    let projection: [f64; MOMENTS] = from_fn(|k| moments[k] * (2 * k + 1) as f64);
    for &(outer, weight) in RULE.iter() {
        let weight = length * weight * series(&projection, outer);
        for &(inner, inner_weight) in INNER_RULE.iter() {
            let [upper, lower, factor] = place(outer, inner);
            let (rows, columns) = (polynomials::<ORDER>(upper), polynomials::<ORDER>(lower));
            for (row, value) in sum.iter_mut().zip(rows) {
                let value = value * weight * inner_weight * factor;
                row.iter_mut().zip(columns).for_each(|(entry, column)| *entry += value * column);
            }
        }
    }
}

impl Block {
    /// For two panels of these widths, with a gap between them.
    pub fn between(tail: &Tail, upper: f64, gap: f64, lower: f64) -> Block {
        if let Some(value) = tail.level(gap, upper + lower) {
            return Block::Level(value * upper);
        }
        // The pairs with one distance make a line, which first grows across the rectangle, then moves, then shrinks.
        let (short, long, mut sum) = (upper.min(lower), upper.max(lower), Square::default());
        let corner = |outer: f64, inner: f64| [short * outer * inner / upper, short * outer * (1.0 - inner) / lower];
        add_part(&mut sum, tail, [gap, short], |outer, inner| {
            let [up, down] = corner(outer, inner);
            [up, 1.0 - down, short * outer / lower]
        });
        add_part(&mut sum, tail, [gap + short, long - short], |outer, inner| {
            let along = ((long - short) * outer + short * (1.0 - inner)) / long;
            if upper < lower { [inner, 1.0 - along, short / lower] } else { [along, 1.0 - inner, 1.0] }
        });
        add_part(&mut sum, tail, [gap + long, short], |outer, inner| {
            let [up, down] = corner(1.0 - outer, inner);
            [1.0 - up, down, short * (1.0 - outer) / lower]
        });
        Block::Full(Box::new(sum))
    }

    /// For a panel of this width and the part of itself below `x`.
    pub fn within(tail: &Tail, width: f64) -> Square {
        let mut sum = Square::default();
        add_part(&mut sum, tail, [0.0, width], |outer, inner| {
            [outer + (1.0 - outer) * inner, (1.0 - outer) * inner, 1.0 - outer]
        });
        sum
    }

    /// As one row of a block, for a single point that lies this far above a panel.
    pub fn at_point(tail: &Tail, gap: f64, lower: f64) -> [f64; ORDER] {
        let moments = tail.moments(gap, lower);
        from_fn(|b| sign(b) * moments[b])
    }

    /// Its product with the coefficients on the lower panel.
    pub fn times(&self, coefficients: &[f64; ORDER]) -> [f64; ORDER] {
        from_fn(|a| match self {
            Block::Level(value) => f64::from(a == 0) * value * coefficients[0],
            Block::Full(entries) => {
                entries[a].iter().zip(coefficients).map(|(entry, coefficient)| entry * coefficient).sum()
            }
        })
    }
}
