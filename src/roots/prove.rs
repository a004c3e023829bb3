//! From approximations to proved enclosures, by Newton's method and then its interval form.

use rayon::prelude::*;

use super::{Equation, Guess, Point, Problem, ROUGH_BITS};
use crate::algebra::Dual;
use crate::number::{Ball, Base, Field, Scalar, Wide};

// These steer the work. A poor choice can fail a proof, but not spoil one.

/// With more bits than this in all the zeros together, they are shared among the threads.
const SERIAL_BITS: usize = 1000;
/// Doubles tell two points apart down to this many bits below their size.
const APART_BITS: f64 = 45.0;
/// An imaginary part counts as noise unless it lies this many bits above a guess's error.
const NOISE_BITS: f64 = 6.0;
/// The bits that an evaluation is taken to lose until its radius has shown how many it does, and the fewest after.
const FIRST_LOSS: f64 = 12.0;
const LEAST_LOSS: f64 = 4.0;
/// By how many bits a step may fall short of doubling the good ones, since the second derivative is not known.
const CURVATURE_BITS: f64 = 8.0;
/// Each step doubles the good bits, so these reach any precision that the limits allow, with room for slow starts.
const NEWTON_STEPS: usize = 40;
/// The interval step is taken again at most this often, while its radius lies so many bits above the rounding.
const REPEATS: usize = 6;
const EXCESS_BITS: i64 = 16;

/// Encloses one zero for each point. The enclosures are disjoint, so if theory allows no more zeros than there are
/// points, none is missed.
pub fn enclose_all<E: Equation>(problem: &Problem<E>, points: &[Guess], precision: u32) -> Option<Vec<Point>> {
    let chosen = representatives(points, problem.equation.is_real());
    let prove = |(point, bits): &(Point, f64)| {
        Some(Point { value: enclose(problem.equation, &point.value, *bits, precision)?, paired: point.paired })
    };
    let roots: Vec<Point> = if chosen.len() * precision as usize > SERIAL_BITS {
        chosen.par_iter().map(prove).collect::<Option<_>>()?
    } else {
        chosen.iter().map(prove).collect::<Option<_>>()?
    };
    let found: Vec<Ball> = roots.iter().flat_map(Point::members).collect();
    let inside = !problem.right_half || found.iter().all(Ball::is_positive);
    let known = problem.known.iter().map(|(at, _)| at);
    (found.len() == points.len() && inside && apart(&found, known)).then_some(roots)
}

/// For a real equation, the points taken as real and those above the axis. A wrong choice only fails the proof.
fn representatives(points: &[Guess], symmetric: bool) -> Vec<(Point, f64)> {
    let rough: Vec<Wide> = points.iter().map(|guess| guess.point.wide()).collect();
    let choose = |(index, Guess { point, bits }): (usize, &Guess)| {
        if !symmetric {
            return Some((Point { value: point.clone().into_disc(), paired: false }, *bits));
        }
        // A point has a partner if another lies closer to its mirror image than it does itself.
        let (height, size, mirror) = (point.imaginary_part().wide().log2(), rough[index].log2(), point.conjugate());
        let is_partner = |other: usize| {
            other != index
                && rough[other].minus(&rough[index].conjugate()).log2() < height.max(size - APART_BITS)
                && points[other].point.minus(&mirror).wide().log2() < height
        };
        if height < size - bits + NOISE_BITS || !(0..points.len()).any(is_partner) {
            return Some((Point { value: point.real_part(), paired: false }, *bits));
        }
        point.imaginary_part().is_positive().then(|| (Point { value: point.clone(), paired: true }, *bits))
    };
    points.iter().enumerate().filter_map(choose).collect()
}

/// An enclosure of a zero near `start`, of which about `bits` bits are right.
///
/// Let `D` be a disc around `z` and `d` a ball that holds `f'` on `D`. If `z - f(z)/d` lies in `D`, the map
/// `w ↦ z - f(z)/(mean of f' from z to w)` sends `D` into it, and its fixed point is a zero. A real `z` gives an
/// interval, and so a real zero.
fn enclose(equation: &impl Equation, start: &Ball, bits: f64, precision: u32) -> Option<Ball> {
    // A guess from doubles that needs no step in balls takes its slope from doubles too.
    let directly = || {
        let slope = Ball::from_wide(equation.at(&Dual::variable(start.wide())).slope, 64);
        certify(equation, start.with_precision(precision).centre(), slope, FIRST_LOSS, REPEATS)
    };
    let is_near = bits <= ROUGH_BITS && is_one_step_away(bits, FIRST_LOSS, precision);
    let is_sharp = |root: &Ball| root.accuracy() >= f64::from(precision) - FIRST_LOSS - EXCESS_BITS as f64;
    is_near.then(directly).flatten().filter(is_sharp).or_else(|| by_newton(equation, start, bits, precision))
}

/// Whether the interval step alone takes so many good bits to the precision, less what an evaluation loses.
fn is_one_step_away(bits: f64, loss: f64, precision: u32) -> bool {
    2.0 * bits + loss >= f64::from(precision) + CURVATURE_BITS
}

/// Newton's method at rising precision, and then the interval step.
fn by_newton(equation: &impl Equation, start: &Ball, mut bits: f64, precision: u32) -> Option<Ball> {
    let keep_real = |ball: Ball| if start.is_real() { ball.real_part() } else { ball };
    let full = f64::from(precision);
    // The bits that an evaluation loses, learnt from the radii.
    let mut loss = FIRST_LOSS;
    let mut z = start.clone();
    let (mut slope, mut slope_bits) = (None::<Ball>, 0.0);
    for _ in 0..NEWTON_STEPS {
        if slope.is_some() && is_one_step_away(bits, loss, precision) {
            break;
        }
        // If the last slope is good enough to finish with, the step saves the work of a new one.
        let reusable = slope.as_ref().filter(|_| is_one_step_away(bits + slope_bits, loss, precision));
        let working = (bits + if reusable.is_some() { slope_bits } else { bits } + loss).clamp(64.0, full);
        z = z.with_precision(working as u32).centre();
        let at = match reusable {
            Some(slope) => Dual { value: equation.at(&z), slope: slope.centre() },
            None => equation.at(&Dual::variable(z.clone())),
        };
        let step = keep_real(at.value.over(&at.slope));
        let size = z.upper().log2();
        let noise = size - step.radius().log2();
        if step.is_finite() && noise > 0.0 {
            z = z.minus(&step).centre();
            let before = size - step.upper().log2();
            slope_bits = if reusable.is_some() { slope_bits } else { before - CURVATURE_BITS };
            let gained = (before + slope_bits).min(noise).min(working);
            (bits, loss, slope) =
                (gained.max(CURVATURE_BITS), (working - noise + LEAST_LOSS).max(LEAST_LOSS), Some(at.slope));
        } else if working < full {
            loss += working;
        } else {
            return None;
        }
    }
    certify(equation, z.with_precision(precision).centre(), slope?, loss, REPEATS)
}

/// The interval step at `z`, where the derivative is roughly `slope` and an evaluation loses `loss` bits.
///
/// Beside a pole Newton's method gains less than the count of bits expects, so the step is repeated while the
/// derivative's range, and not rounding, sets the radius.
fn certify(equation: &impl Equation, z: Ball, slope: Ball, loss: f64, repeats: usize) -> Option<Ball> {
    let keep_real = |ball: Ball| if z.is_real() { ball.real_part() } else { ball };
    let (precision, value) = (z.precision(), keep_real(equation.at(&z)));
    let (full, reach) = (f64::from(precision), value.upper().over(slope.lower()).doubled(2));
    let needed = (full - z.upper().over(reach).log2() + loss).clamp(64.0, full) as u32;
    let (root, slope) = [needed, precision].into_iter().find_map(|working| {
        let slope = keep_real(equation.at(&Dual::variable(z.clone().widened(reach).with_precision(working))).slope);
        let step = value.over(&slope);
        (step.is_finite() && step.upper() <= reach).then(|| (z.minus(&step), slope))
    })?;
    let rounding = value.radius().over(slope.lower()).max(z.upper().doubled(-i64::from(precision)));
    if repeats == 0 || root.radius() <= rounding.doubled(EXCESS_BITS) {
        return Some(root);
    }
    certify(equation, root.centre(), slope, loss, repeats - 1).or(Some(root))
}

/// Whether the balls are proved to have no point in common, pair by pair.
pub fn are_disjoint(balls: &[Ball]) -> bool {
    apart(balls, std::iter::empty())
}

/// A ball with an interval of doubles that holds its real parts.
struct Shadow<'a> {
    ball: &'a Ball,
    low: f64,
    high: f64,
    is_found: bool,
}

/// Whether no ball of `found` meets another, or one of `known`. A sweep along the real axis skips distant pairs.
fn apart<'a>(found: &'a [Ball], known: impl Iterator<Item = &'a Ball>) -> bool {
    let shadow = |ball: &'a Ball, is_found: bool| {
        let centre = ball.wide().complex();
        let reach = 1e-12 * ball.upper().to_f64() + 2.0 * ball.radius().to_f64() + 1e-300;
        let (low, high) = match centre.is_finite() && reach.is_finite() {
            true => (centre.re - reach, centre.re + reach),
            false => (f64::NEG_INFINITY, f64::INFINITY),
        };
        Shadow { ball, low, high, is_found }
    };
    let mut all: Vec<_> =
        found.iter().map(|ball| shadow(ball, true)).chain(known.map(|ball| shadow(ball, false))).collect();
    all.sort_by(|a, b| a.low.total_cmp(&b.low));

    all.iter().enumerate().all(|(index, left)| {
        let near = all[index + 1..].iter().take_while(|right| right.low <= left.high);
        !near.filter(|right| left.is_found || right.is_found).any(|right| left.ball.overlaps(right.ball))
    })
}
