//! Starting values for the search.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::Equation;
use crate::algebra::Dual;
use crate::number::{Field, Wide};

/// Above this order, the curve around a pole is traced and not taken for a circle.
const CIRCLE_ORDER: usize = 8;
const RAYS: usize = 24;

/// One start for each pole of `f = 1 - M` in the right half-plane, counted with its order.
///
/// The zeros of `f` lie on the curves `|M| = 1` that surround the poles, one for each turn of the angle of `M`.
pub fn around_poles(equation: &impl Equation, poles: &[(Wide, usize)]) -> Vec<Wide> {
    let mut starts = vec![];
    for (index, &(pole, order)) in poles.iter().enumerate() {
        // Offsets are relative to the pole, so that they fit a double whatever its size.
        let unit = Wide::from_polar(pole.log2(), 0.0);
        let place = |offset: Complex64| pole.plus(&unit.times(&offset.into()));
        let room = pole.angle().cos().max(1e-9);
        let offsets = if order > CIRCLE_ORDER {
            along_curve(&|offset| transform(equation, place(offset)), order, room)
        } else {
            let others = poles.iter().enumerate().filter(|(other, _)| *other != index);
            let gap = others.map(|(_, other)| other.0.minus(&pole).complex().norm_sqr()).fold(f64::INFINITY, f64::min);
            let gap = (gap.sqrt() / unit.complex().re).min(room).max(1e-9);
            let probe = Complex64::from_polar(gap / 4.0, 3.0);
            let at_probe = transform(equation, place(probe)).value;
            let radius =
                (probe.norm() * (at_probe.log2() / order as f64).exp2()).min(0.45 * gap * order as f64).min(0.9 * room);
            // The leading term at the pole tells the directions too. But a real equation needs its symmetry broken.
            let turn = Some(at_probe.angle()).filter(|turn| turn.is_finite() && !equation.is_real());
            let first = turn.map_or(PI - 0.2, |turn| probe.arg() + turn / order as f64);
            let angle = |k: usize| first + TAU * k as f64 / order as f64;
            (0..order).map(|k| Complex64::from_polar(radius.max(1e-10), angle(k))).collect()
        };
        starts.extend(offsets.into_iter().map(place));
    }
    starts
}

fn transform(equation: &impl Equation, at: Wide) -> Dual<Wide> {
    let value = equation.at(&Dual::variable(at));
    value.integer(1).minus(&value)
}

/// Finds the curve on some rays by bisection, then spaces `count` points on it by the rate at which `M` turns.
fn along_curve(transform: &dyn Fn(Complex64) -> Dual<Wide>, count: usize, room: f64) -> Vec<Complex64> {
    let crossing = |ray: usize| {
        let angle = PI + TAU * (ray as f64 + 0.5) / RAYS as f64;
        let (mut inside, mut outside) = (1e-6f64, (room / (-angle.cos()).max(0.0)).min(8.0));
        for _ in 0..14 {
            let middle = (inside * outside).sqrt();
            let beyond = transform(Complex64::from_polar(middle, angle)).value.log2() < 0.0;
            *(if beyond { &mut outside } else { &mut inside }) = middle;
        }
        let point = Complex64::from_polar(inside, angle);
        let at = transform(point);
        (point, at.slope.log2() - at.value.log2())
    };
    let curve: Vec<(Complex64, f64)> = (0..RAYS).map(crossing).collect();
    let top = curve.iter().map(|(_, rate)| *rate).fold(f64::NEG_INFINITY, f64::max);
    let ends = |k: usize| (curve[k], curve[(k + 1) % RAYS]);
    let turn = |k: usize| {
        let ((a, rate), (b, next)) = ends(k);
        (b - a).norm() * ((rate - top).exp2() + (next - top).exp2()).max(1e-3)
    };
    let share = (0..RAYS).map(turn).sum::<f64>() / count as f64;
    let (mut arc, mut passed) = (0, 0.0);
    let point = |k: usize| {
        let target = (k as f64 + 0.3) * share;
        while arc + 1 < RAYS && passed + turn(arc) < target {
            passed += turn(arc);
            arc += 1;
        }
        let ((a, _), (b, _)) = ends(arc);
        a * (b / a).powf((target - passed) / turn(arc))
    };
    (0..count).map(point).collect()
}

/// Starts for a polynomial, from the binary logarithms of its coefficients: Bini's circles, whose radii are the
/// slopes of the Newton polygon.
pub fn on_circles(sizes: &[f64]) -> Vec<Wide> {
    let (mut starts, mut low) = (vec![], 0);
    while low + 1 < sizes.len() {
        let slope = |high: usize| (sizes[high] - sizes[low].max(-1e9)) / (high - low) as f64;
        let high = (low + 1..sizes.len()).max_by(|&a, &b| slope(a).total_cmp(&slope(b))).unwrap_or(low + 1);
        let angle = |k: usize| 0.7 + low as f64 + TAU * k as f64 / (high - low) as f64;
        starts.extend((0..high - low).map(|k| Wide::from_polar(-slope(high), angle(k))));
        low = high;
    }
    starts
}
