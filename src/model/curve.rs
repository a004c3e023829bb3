//! The tail of a law in doubles: polynomials on panels that follow its logarithm, so that it keeps its relative
//! accuracy.

use std::array::from_fn;
use std::f64::consts::PI;
use std::ops::Range;
use std::sync::{LazyLock, OnceLock};

use num_complex::Complex64;
use rayon::prelude::*;

use super::ModelError;
use crate::algebra::{Expr, Symbol};
use crate::error::{Result, require};
use crate::monitor::Monitor;
use crate::number::{Ball, Base, Scalar, Total};
use crate::numeric::legendre::gauss;

/// The variable of a tail that is given as a formula.
pub const AMOUNT: Symbol = Symbol::Plain('v');

/// Enough for a panel from x to 2x, with a singularity at zero.
const DEGREE: usize = 20;
/// The error in the logarithm that a panel may have.
const TOLERANCE: f64 = 6e-16;
/// Below the exponential of this, a tail counts as zero.
const LEAST_LOG: f64 = -660.0;
/// The panels reach from the scale this many doublings outward.
const OCTAVES: i32 = 72;
/// How often one octave may be halved in all.
const MOST_SPLITS: usize = 1500;
/// A term counts as zero once it is damped by the exponential of this.
pub const DAMPING: f64 = 40.0;
/// The working precisions at which a formula is tried.
const PRECISIONS: [u32; 4] = [80, 192, 640, 2400];

const ROUGH: ModelError = ModelError::Unsupported {
    what: "a tail that is this rough or this hard to evaluate",
    instead: "write atoms with `Mix`, `min` or `max`, and keep the parameters within the range of a double",
};

/// The nodes of a quadrature rule, each with its weight.
type Rule = Vec<(f64, f64)>;

/// Rules, each with the longest stretch that it integrates to rounding, in units over which the integrand changes by e.
static RULES: LazyLock<[(f64, Rule); 4]> =
    LazyLock::new(|| [(8e-4, gauss(2)), (0.12, gauss(4)), (1.0, gauss(8)), (3.0, gauss(14))]);
/// So many nodes are evaluated side by side.
const LANES: usize = 4;
/// The mean over a cell is the value at its middle plus these multiples of the second differences over 1, 2 and 3 cells.
const MEAN_WEIGHTS: [f64; 3] = [57_249.0 / 967_680.0, -5058.0 / 967_680.0, 367.0 / 967_680.0];
/// That holds to rounding for a cell of at most so many units over which the tail changes by e.
const SMOOTH: f64 = 0.04;

/// `cos(π·k/DEGREE)` over a full turn.
static COSINES: LazyLock<[f64; 2 * DEGREE]> = LazyLock::new(|| std::array::from_fn(|k| angle(k).cos()));
/// The Chebyshev nodes as shares of a panel, from its far end.
static NODES: LazyLock<[f64; DEGREE + 1]> = LazyLock::new(|| std::array::from_fn(|k| (angle(k) / 2.0).cos().powi(2)));

/// The logarithm of a tail at a point.
type Log<'a> = &'a (dyn Fn(f64) -> Result<f64> + Sync);

fn angle(k: usize) -> f64 {
    PI * k as f64 / DEGREE as f64
}

#[derive(Debug)]
struct Panel {
    from: f64,
    to: f64,
    /// The Chebyshev coefficients of the logarithm. There are none where the tail is zero.
    series: Vec<f64>,
    /// About how fast the tail and its derivatives change here.
    rate: f64,
    /// The area under the tail.
    area: OnceLock<f64>,
}

impl Panel {
    fn log(&self, x: f64) -> f64 {
        self.logs([x])[0]
    }

    /// Clenshaw's recurrence at several points, whose steps can overlap.
    fn logs<const N: usize>(&self, points: [f64; N]) -> [f64; N] {
        let Some(first) = self.series.first() else { return [f64::NEG_INFINITY; N] };
        let t = points.map(|x| ((x - self.from) - (self.to - x)) / (self.to - self.from));
        let clenshaw = |(near, far): ([f64; N], [f64; N]), coefficient: &f64| {
            (from_fn(|k| coefficient - far[k] + 2.0 * t[k] * near[k]), near)
        };
        let (near, far) = self.series[1..].iter().rev().fold(([0.0; N], [0.0; N]), clenshaw);
        from_fn(|k| first - far[k] + t[k] * near[k])
    }
}

/// The logarithm of a formula in [`AMOUNT`]. A value that is surely negative has none.
pub fn log_tail(formula: &Expr, x: f64) -> Result<f64> {
    for precision in PRECISIONS {
        let value = formula.enclose_at(&[(AMOUNT, Ball::from_f64(x, precision))], precision)?;
        require(!value.is_negative() && value.imaginary_part().contains_zero(), ModelError::NoTail("is negative", x))?;
        if value.upper().log2() < 1.5 * LEAST_LOG {
            return Ok(f64::NEG_INFINITY);
        }
        if value.accuracy() > 56.0 {
            return Ok(value.real_part().centre().ln().to_f64());
        }
    }
    Err(ModelError::NoTail("has no finite value", x).into())
}

/// About the point where a tail has fallen to half of `start`, its value at zero.
pub fn median(formula: &Expr, start: f64) -> Result<f64> {
    median_of(&|x| log_tail(formula, x), start)
}

/// As `median`, from the logarithm of the tail.
pub fn median_of(log: Log, start: f64) -> Result<f64> {
    let is_past = |x: f64| Ok::<_, crate::Error>(log(x)? < (start / 2.0).ln());
    let (mut x, falls) = (1.0, is_past(1.0)?);
    while is_past(x)? == falls {
        x *= if falls { 0.25 } else { 4.0 };
        require((1e-60..1e60).contains(&x), ModelError::NoTail("does not fall to zero", x))?;
    }
    Ok(x)
}

/// What is known of a tail before it is traced.
pub struct KnownTail<'a> {
    /// In [`AMOUNT`].
    pub formula: &'a Expr,
    /// The value at zero.
    pub start: f64,
    /// About the size of the values.
    pub scale: f64,
    pub kinks: &'a [f64],
    /// From here on the tail is zero.
    pub end: f64,
    pub monitor: &'a Monitor,
}

impl KnownTail<'_> {
    /// The panel, unless it has to be halved.
    fn fitted(&self, log_at: Log, from: f64, to: f64) -> Result<Option<Panel>> {
        let (nodes, cosines) = (&*NODES, &*COSINES);
        let log = |k: usize| match from + (to - from) * nodes[k] {
            _ if k == DEGREE && from == 0.0 => Ok(self.start.ln()),
            x => log_at(if k == DEGREE { from } else { x.min(to) }),
        };
        let (last, first) = (log(0).unwrap_or(f64::NEG_INFINITY), log(DEGREE)?);
        let level = |series: Vec<f64>| Ok(Some(Panel { from, to, series, rate: 0.0, area: OnceLock::new() }));
        if first < LEAST_LOG {
            return level(vec![]);
        }
        if to - from < 1e-17 * self.scale + 1e-15 * to {
            // A tail may reach its end as steeply as a small power of the distance.
            let is_ending = self.end - to < 1e-14 * to && first.exp() < 1e-3;
            let is_level = from == 0.0 || is_ending || first.exp() - last.exp() < 1e-6;
            require(is_level, ModelError::NoTail("jumps", from))?;
            return level(vec![last.max(first - 1.0)]);
        }
        if last < 1.2 * LEAST_LOG {
            return Ok(None);
        }

        let logs = (0..=DEGREE).map(log).collect::<Result<Vec<f64>>>()?;
        let rises = |pair: &[f64]| pair[0] > pair[1] + 1e-12 * (1.0 - pair[1]);
        require(!logs.windows(2).any(rises), ModelError::NoTail("rises", from))?;
        let halved = |k: usize| if k == 0 || k == DEGREE { 0.5 } else { 1.0 };
        let coefficient = |j: usize| {
            let terms = (0..=DEGREE).map(|k| halved(k) * (logs[k] - first) * cosines[j * k % (2 * DEGREE)]);
            2.0 * halved(j) * terms.sum::<f64>() / DEGREE as f64
        };

        // The nodes are rounded, and near zero only the area counts.
        let slope = (first - last) / (to - from);
        let tolerance = TOLERANCE * (1.0 - last + slope * to / 2.0) * (1e-3 * self.scale / to).max(1.0);
        if !(DEGREE - 2..=DEGREE).all(|j| coefficient(j).abs() < tolerance) {
            return Ok(None);
        }
        let mut series: Vec<f64> = (0..=DEGREE).map(coefficient).collect();
        series[0] += first;
        let length = series.iter().rposition(|coefficient| coefficient.abs() > tolerance / 8.0).unwrap_or(0) + 1;
        series.truncate(length);
        Ok(Some(Panel {
            from,
            to,
            rate: 2.0 * slope + length as f64 / 4.0 / (to - from),
            series,
            area: OnceLock::new(),
        }))
    }

    fn panels(&self, log: Log, from: f64, to: f64) -> Result<Vec<Panel>> {
        let (mut pending, mut panels) = (vec![(from, to)], vec![]);
        for _ in 0..2 * MOST_SPLITS {
            let Some((from, to)) = pending.pop() else { return Ok(panels) };
            match self.fitted(log, from, to)? {
                Some(panel) => panels.push(panel),
                None => pending.extend([(from.midpoint(to), to), (from, from.midpoint(to))]),
            }
        }
        Err(ROUGH.into())
    }

    /// The curve, from the formula in balls.
    pub fn traced(&self) -> Result<Curve> {
        self.traced_from(&|x| log_tail(self.formula, x))
    }

    /// The curve, from the formula's logarithm in doubles. Where no polynomials fit that, it comes from balls.
    pub fn traced_quickly(&self, log: &(dyn Fn(f64) -> f64 + Sync)) -> Result<Curve> {
        let checked = |x: f64| Ok(Some(log(x)).filter(|log| !log.is_nan()).ok_or(ROUGH)?);
        self.traced_from(&checked).or_else(|_| self.traced())
    }

    fn traced_from(&self, log: Log) -> Result<Curve> {
        let log: Log = &|x| self.monitor.proceed().and_then(|()| log(x));
        require(self.scale.is_normal() && self.start > 0.0, ROUGH)?;
        let mut ends = vec![0.0];
        for x in (0..=OCTAVES).map(|octave| (self.scale * f64::from(octave).exp2()).min(self.end)) {
            ends.push(x);
            if x == self.end || log(x).is_ok_and(|log| log < LEAST_LOG) {
                break;
            }
        }
        let last = ends[ends.len() - 1];
        ends.extend(self.kinks.iter().filter(|kink| (0.0..last).contains(*kink)));
        ends.sort_by(f64::total_cmp);
        ends.dedup();

        let parts: Vec<_> = ends.par_windows(2).map(|pair| self.panels(log, pair[0], pair[1])).collect();
        let mut panels: Vec<Panel> = parts.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        panels.retain(|panel| !panel.series.is_empty());
        require(!panels.is_empty(), ROUGH).map(|()| Curve(panels))
    }
}

/// A tail on panels that start at zero. Beyond the last it counts as zero.
#[derive(Debug)]
pub struct Curve(Vec<Panel>);

impl Curve {
    pub fn end(&self) -> f64 {
        self.0[self.0.len() - 1].to
    }

    /// The tail at a point, or just before the end.
    pub fn at(&self, x: f64) -> f64 {
        self.0.get(self.0.partition_point(|panel| panel.to < x)).map_or(0.0, |panel| panel.log(x).exp())
    }

    /// The point where the tail passes this value.
    pub fn quantile(&self, tail: f64) -> f64 {
        let log = tail.ln();
        let Some(panel) = self.0.get(self.0.partition_point(|panel| panel.log(panel.to) > log)) else {
            return self.end();
        };
        // The Illinois variant of false position, on the logarithm.
        let excess = |x: f64| (x, panel.log(x) - log);
        let (mut old, mut new) = (excess(panel.from), excess(panel.to));
        if old.1 <= 0.0 {
            return panel.from;
        }
        for _ in 0..60 {
            if new.1.abs() < 1e-13 || new.1 == old.1 {
                break;
            }
            let next = excess(new.0 - new.1 * (new.0 - old.0) / (new.1 - old.1));
            (old, new) = (if next.1 * new.1 < 0.0 { new } else { (old.0, old.1 / 2.0) }, next);
        }
        new.0
    }

    /// Calls `add` with the nodes of a rule from `from` over `length`, each as its distance from `from`, and with the
    /// weights times the tail. `rate` says how fast the factor changes that the caller has in mind.
    pub fn nodes(&self, from: f64, length: f64, rate: f64, mut add: impl FnMut(f64, f64)) {
        let panels = &self.0[self.0.partition_point(|panel| panel.to <= from)..];
        for panel in panels.iter().take_while(|panel| panel.from - from < length) {
            let start = (panel.from - from).max(0.0);
            let width = (panel.to - from).min(length) - start;
            let change = width * (panel.rate + rate);
            let (most, rule) = RULES.iter().find(|(most, _)| change <= *most).unwrap_or(&RULES[RULES.len() - 1]);
            let parts = (change / most).ceil().clamp(1.0, 1e4);
            for (part, lanes) in (0..parts as usize).flat_map(|part| rule.chunks(LANES).map(move |lanes| (part, lanes)))
            {
                let distances: [f64; LANES] =
                    from_fn(|k| start + width * (part as f64 + lanes[k % lanes.len()].0) / parts);
                for (((_, weight), distance), log) in
                    lanes.iter().zip(distances).zip(panel.logs(distances.map(|distance| from + distance)))
                {
                    add(distance, width / parts * weight * log.exp());
                }
            }
        }
    }

    /// The integral of the tail from a point over some length.
    pub fn area(&self, from: f64, length: f64) -> f64 {
        let (mut total, mut length) = (Total::default(), length);
        if length.is_infinite() {
            let next = self.0.partition_point(|panel| panel.from <= from);
            let own = |panel: &Panel| *panel.area.get_or_init(|| self.area(panel.from, panel.to - panel.from));
            self.0[next..].iter().for_each(|panel| total.add(own(panel)));
            length = self.0.get(next).map_or(length, |panel| panel.from - from);
        }
        self.nodes(from, length, 0.0, |_, weight| total.add(weight));
        total.value()
    }

    /// The means of the tail over these cells of a lattice.
    pub fn means(&self, width: f64, cells: Range<usize>) -> Vec<f64> {
        let mut means = vec![f64::NAN; cells.len()];
        for panel in self.0.iter().filter(|panel| panel.rate * width < SMOOTH) {
            // Well inside a smooth panel, differences of the values at the middles of the cells give the means.
            let first = ((panel.from / width).ceil() as usize).clamp(cells.start, cells.end);
            let middles: Vec<f64> =
                (first..((panel.to / width) as usize).min(cells.end)).map(|k| (k as f64 + 0.5) * width).collect();
            let logs = middles.as_chunks::<LANES>().0.iter().flat_map(|points| panel.logs(*points));
            let values: Vec<f64> = logs.map(f64::exp).collect();
            for (mean, near) in means.iter_mut().skip(first - cells.start + 3).zip(values.windows(7)) {
                let bends = MEAN_WEIGHTS
                    .iter()
                    .zip(1..)
                    .map(|(weight, k)| weight * (near[3 - k] + near[3 + k] - 2.0 * near[3]));
                *mean = near[3] + bends.sum::<f64>();
            }
        }
        let mean =
            |(k, known): (usize, f64)| if known.is_nan() { self.area(k as f64 * width, width) / width } else { known };
        cells.zip(means).map(mean).collect()
    }

    /// The integral of `exp(s·x)` times the tail between two points, for `Re s < 0`.
    pub fn damped_area(&self, from: f64, to: f64, s: Complex64) -> Complex64 {
        let mut sum = Complex64::ZERO;
        self.nodes(from, to.min(-DAMPING / s.re) - from, s.norm() / 2.0, |distance, weight| {
            sum += (s * (from + distance)).exp() * weight
        });
        sum
    }
}
