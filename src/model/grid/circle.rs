//! Real power series and their values on a circle.

use std::f64::consts::PI;
use std::sync::{Arc, OnceLock};

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

/// Loops over fewer items than this stay on one thread.
pub const SHARE: usize = 2048;

/// Circles with up to 2 to this power of cells are kept for all later uses.
const MOST_KEPT: usize = 17;
/// Turns and powers are products of two from tables, one of which has this length.
const TABLE: usize = 64;
/// Below this, an exponential is lost beside 1.
const LOST: f64 = -40.0;

/// `exp(i·(first + k·step))` for so many `k`. For small angles the sine keeps its relative accuracy.
pub fn turns(first: f64, step: f64, count: usize) -> impl Iterator<Item = Complex64> {
    let fine: [Complex64; TABLE] = std::array::from_fn(|k| Complex64::cis(first + k as f64 * step));
    let block = move |k: usize| {
        let coarse = Complex64::cis((k * TABLE) as f64 * step);
        fine.map(|fine| fine * coarse)
    };
    (0..).flat_map(block).take(count)
}

/// `exp(s) - 1` without cancellation.
pub fn exp_m1(s: Complex64) -> Complex64 {
    if s.re < LOST {
        return -Complex64::ONE;
    }
    let (sine, cosine) = (s.im / 2.0).sin_cos();
    from_halves(s.re.exp_m1(), sine, cosine)
}

/// `exp(s) - 1` from that of the real part, and the sine and cosine of half the imaginary part.
fn from_halves(real: f64, sine: f64, cosine: f64) -> Complex64 {
    Complex64::new(real - 2.0 * sine * sine * (1.0 + real), 2.0 * sine * cosine * (1.0 + real))
}

/// `ln(1 + x)` without cancellation.
pub fn ln_1p(x: Complex64) -> Complex64 {
    if x.norm_sqr() > 0.25 {
        return (x + 1.0).ln();
    }
    Complex64::new((2.0 * x.re + x.norm_sqr()).ln_1p() / 2.0, x.im.atan2(1.0 + x.re))
}

/// The points at the angles `(4m + 1)·π/cells`. With their conjugates they are the `cells` roots of -1, so half a
/// transform gives a real series there, and none of them is 1.
pub struct Circle {
    forward: Arc<dyn Fft<f64>>,

    /// `exp(i·π·n/cells)` for the first half of the powers.
    twists: Vec<Complex64>,
    /// The sine and cosine of half of each angle.
    halves: Vec<(f64, f64)>,
}

impl Circle {
    /// The number of cells is a power of two.
    pub fn new(cells: usize) -> Arc<Circle> {
        static SMALL: [OnceLock<Arc<Circle>>; MOST_KEPT + 1] = [const { OnceLock::new() }; MOST_KEPT + 1];
        let new = || Arc::new(Circle::with_cells(cells));
        SMALL.get(cells.ilog2() as usize).map_or_else(new, |kept| kept.get_or_init(new).clone())
    }

    fn with_cells(cells: usize) -> Circle {
        let (mut planner, count, step) = (FftPlanner::new(), cells / 2, PI / cells as f64);
        let rising = turns(step / 2.0, 2.0 * step, count / 2).map(|turn| (turn.im, turn.re));
        let falling: Vec<_> = turns(1.5 * step, 2.0 * step, count / 2).map(|turn| (-turn.im, turn.re)).collect();
        Circle {
            forward: planner.plan_fft_forward(count),
            twists: turns(0.0, step, count).collect(),
            halves: rising.chain(falling.into_iter().rev()).collect(),
        }
    }

    pub fn cells(&self) -> usize {
        2 * self.twists.len()
    }

    /// `z - 1` at each point `z` of the circle with this logarithm of its radius.
    pub fn rises(&self, line: f64) -> Vec<Complex64> {
        let real = line.exp_m1();
        self.halves.iter().map(|&(sine, cosine)| from_halves(real, sine, cosine)).collect()
    }

    /// The values of a series of at most `cells` terms, on the circle with this logarithm of its radius.
    pub fn values(&self, series: &[f64], line: f64) -> Vec<Complex64> {
        let (count, series) = (self.twists.len(), scaled_series(series, line));
        let term = |n: usize| series.get(n).copied().unwrap_or(0.0);
        // The inverse transform is the conjugate of the forward one of the conjugates.
        let packed = |(n, twist): (usize, &Complex64)| (Complex64::new(term(n), term(n + count)) * twist).conj();
        let mut values: Vec<Complex64> = self.twists.iter().enumerate().map(packed).collect();
        self.forward.process(&mut values);
        values.iter_mut().for_each(|value| *value = value.conj());
        values
    }

    /// The discrete Fourier transform of one number for each point, in place. The scratch is kept for the next call.
    pub fn fourier(&self, values: &mut [Complex64], scratch: &mut Vec<Complex64>) {
        scratch.resize(self.forward.get_inplace_scratch_len(), Complex64::ZERO);
        self.forward.process_with_scratch(values, scratch);
    }

    /// The series with these values, each term times its power of the radius. A negative power `-k` stands in
    /// the place `cells - k`, with the opposite sign.
    pub fn series(&self, mut values: Vec<Complex64>) -> Vec<f64> {
        self.forward.process(&mut values);
        let share = 1.0 / values.len() as f64;
        values.iter_mut().zip(&self.twists).for_each(|(value, twist)| *value *= twist.conj() * share);
        values.iter().map(|value| value.re).chain(values.iter().map(|value| value.im)).collect()
    }
}

/// The angle of a point, between -π and π.
pub fn angle(place: usize, cells: usize) -> f64 {
    PI * ((4 * place + 1) as f64 - if 4 * place < cells { 0.0 } else { 2.0 * cells as f64 }) / cells as f64
}

/// `term·exp(line·power)`, where the factor alone may overflow.
pub fn scaled(term: f64, line: f64, power: usize) -> f64 {
    if term == 0.0 || line == 0.0 {
        return term;
    }
    let half = (line * power as f64 / 2.0).exp();
    term * half * half
}

/// Each term of a series [`scaled`] by its own power.
pub fn scaled_series(series: &[f64], line: f64) -> Vec<f64> {
    let half = |power: usize| (line * power as f64 / 2.0).exp();
    let (fine, mut terms): ([f64; TABLE], _) = (std::array::from_fn(half), series.to_vec());
    for (block, terms) in terms.chunks_mut(TABLE).enumerate() {
        let coarse = half(block * TABLE);
        for (term, fine) in terms.iter_mut().zip(fine) {
            *term = if *term == 0.0 { 0.0 } else { *term * (coarse * fine) * (coarse * fine) };
        }
    }
    terms
}
