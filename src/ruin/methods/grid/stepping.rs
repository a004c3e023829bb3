//! What the horizons share that are carried back in steps, in each of which the premium earns one cell.

use super::on_span::{GOOD_ENOUGH, Request};
use crate::error::Result;
use crate::model::grid::frame::{Frame, PADDING};
use crate::model::grid::problem::{Attempt, GROWTHS, Plan};
use crate::model::grid::profile::{MARGIN, Profile};
use crate::model::grid::reading::{Probe, Reading};
use crate::model::grid::rounding::Rounding;
use crate::number::Ball;

/// The cost grows with the square of the cells, of which there are at most so many.
const MOST_CELLS: usize = 1 << 16;
/// One step enlarges rounding errors by about this factor. Those of several steps add up like a random walk.
const STEP_NOISE: f64 = 8.0;
/// On the lattice of the claims, the circle is at least so many premiums long, and has at most so many cells.
const LEAST_PREMIUMS: f64 = 4.0;
const MOST_SPANS: f64 = 4e6;

/// The steps of a horizon on one lattice, for capitals that lie at one place within their cells.
#[derive(Clone, Copy)]
pub struct Steps {
    /// The cells that the premium earns in the horizon.
    pub cells: f64,
    /// The share of its cell that lies above a capital.
    pub gap: f64,
}

impl Steps {
    /// For a lattice on which the premium is a whole number of cells, and the capitals in the middles of the cells.
    pub fn aligned(income: f64, frame: Frame) -> Steps {
        Steps { cells: (income / frame.width).round().max(1.0), gap: 0.5 }
    }

    /// How often the premium lifts the surplus to the next point.
    pub fn count(self) -> usize {
        if self.cells < self.gap { 0 } else { (self.cells - self.gap) as usize + 1 }
    }

    /// The time, in horizons, at which it does so for the `k`-th time. The times before the first and after the last
    /// are the ends of the horizon.
    pub fn time(self, k: usize) -> f64 {
        ((k as f64 - 1.0 + self.gap) / self.cells).clamp(0.0, 1.0)
    }

    /// The factor by which they enlarge rounding errors, if the values may grow by `exp(growth)`. On a circle inside
    /// the unit circle it is the premium that makes them grow.
    pub fn noise(self, growth: f64) -> f64 {
        STEP_NOISE * (1.0 + self.cells).sqrt() * growth.exp()
    }
}

/// The plan for about so many claims of this size in the horizon.
pub fn plan(size: f64, claims: f64, income: f64) -> Plan {
    Plan {
        jumps: false,
        first_reach: income,
        aligned: Some(income),
        cap: Some(income),
        widest: income / 3.0,
        most_cells: MOST_CELLS,
        least_padding: 4,
        rounding: Rounding::MomentMatching,
        ..Plan::new(size, 1.0 + claims)
    }
}

/// The value on the lattice of the claims, for a problem with this plan and this premium in the horizon. `work` gives
/// about the multiplications for each cell of the circle, from the number of steps.
pub fn on_span(
    plan: Plan,
    income: f64,
    request @ Request { span, spans: place, gap, target, most_work, .. }: Request,
    work: impl Fn(f64) -> f64,
    profile: impl Fn(Frame, Attempt, Steps) -> Result<Profile>,
) -> Result<Option<Ball>> {
    let steps = Steps { cells: income / span, gap };
    let cells = (PADDING as f64 * (place + MARGIN as f64)).max(LEAST_PREMIUMS * steps.cells).log2().ceil().exp2();
    if !(cells < MOST_SPANS && cells * work(steps.cells + 1.0) < most_work) {
        return Ok(None);
    }
    let frame = Frame { cells: cells as usize, padding: PADDING, width: span, cap: request.top() + income + span };
    let probe = Probe { capital: (place + 0.5) * span, stretch: None, size: plan.size, condition: plan.condition };
    let mut best = Reading::NONE;
    for tilt_rule in 0..GROWTHS.len() {
        let profile =
            profile(frame, Attempt { terms: 0, retries: 0, tilt_rule, rounding: Rounding::MeanPreserving }, steps)?;
        let reading = probe.reading(&profile, profile.values[place as usize]);
        best = best.or(reading);
        if best.error() <= target.max(GOOD_ENOUGH) || best.log != reading.log {
            break;
        }
    }
    Ok(Some(best.ball()))
}
