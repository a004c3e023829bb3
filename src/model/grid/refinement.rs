//! All the profiles of one problem, and the search among them for a value that is good enough.
//!
//! A window is a range of amounts from zero, with the settings of its frames. Within a window the mesh is halved until
//! Richardson's extrapolation reaches the target. Errors that all those lattices share are estimated apart, and added.

use std::sync::Arc;

use super::fine_steps::FineSteps;
use super::frame::{Frame, PADDING};
use super::problem::{Attempt, Corners, NEAR_ZERO_CELLS, Place, Plan, Problem, Retry};
use super::profile::{LEAST_STRETCH, Profile};
use super::reading::{JUDGED, Probe, Reading};
use super::rounding::Rounding;
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::monitor::Monitor;
use crate::numeric::NumericError;
use crate::numeric::memo::Memo;

/// The binary logarithm of the cells in the coarsest frame, and in the finest.
const LEAST_SIZE: u32 = 11;
const GREATEST_SIZE: u32 = 20;
/// Kinks are put on lattice points if the coarsest frame then has at most `2^ALIGNED_SIZE` cells.
const ALIGNED_SIZE: u32 = 17;
/// How many windows of growing reach are tried for one value.
const REACH_ATTEMPTS: u32 = 7;
/// On a lattice the first window reaches over at least this many spans.
const LEAST_SPANS: f64 = 32.0;
/// A steeper tilt is tried if the relative rounding error is above this.
const BEARABLE_NOISE: f64 = 1e-9;
/// A steeper tilt is taken if it lowers the logarithm of the rounding error by this much.
const LEAST_GAIN: f64 = 2.0;
/// Frames with less padding are tried first if the relative error may be at least this.
const LEAST_SHORT_TARGET: f64 = 5e-8;
/// A series on such a frame is far too short if its error is this many times the target.
const FAR_SHORT: f64 = 100.0;
/// Within so many of the coarsest cells from zero, lattices that keep only the mean are tried first.
const MATCHED_CELLS: f64 = 1.0;
/// The cap on the claims moves in so many steps through a window.
const CAP_STEPS: u32 = 16;
/// The search for a level looks at so many windows at most.
const MOST_WINDOWS: usize = 64;

/// The frames with one reach, one length of the series in time, and one rule for the tilt.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Window {
    index: i32,
    terms: usize,
    tilt_rule: usize,
    padding: usize,
    rounding: Rounding,
    /// It is read up to so many steps of the cap.
    top: u32,
}

pub struct Refinement<P: ?Sized> {
    pub problem: Arc<P>,
    pub corners: Corners,
    plan: Plan,
    /// The reach of the first window. It is a power of two times the span, unless no lattice is that fine.
    unit: f64,
    steps: FineSteps,
    /// The relative error of the numbers that the laws are made of.
    input_error: f64,
    profiles: Memo<(Window, u32), Arc<Profile>>,
    monitor: Monitor,
}

impl<P: Problem + ?Sized> Refinement<P> {
    /// Every atom and every kink of the laws lies at a sum of multiples of the `corners`.
    pub fn new(problem: Arc<P>, corners: &[Expr], input_error: f64, monitor: Monitor) -> Result<Self> {
        let (shapes, plan) = (problem.shapes(), problem.plan(corners));
        let is_fit = plan.size.is_normal() && plan.first_reach.is_normal() && plan.margin.is_finite();
        require(is_fit, NumericError::Unsettled("the grid for amounts of this size"))?;
        let mut corners = Corners::new(corners, &shapes, plan.jumps);
        if let Some((span, amount)) = corners.span.zip(plan.aligned) {
            let spans = amount / span;
            if spans > f64::from(LEAST_SIZE).exp2() || (spans - spans.round()).abs() > 1e-12 * spans {
                corners = Corners { are_any: true, ..Corners::default() };
            }
        }
        let least_spans = if corners.is_lattice { LEAST_SPANS } else { 0.0 };
        let whole = |span: f64| span * (plan.first_reach / span).max(least_spans).log2().ceil().exp2();
        let span = corners.span.filter(|span| plan.first_reach / span < f64::from(GREATEST_SIZE).exp2());
        let unit = span.or(plan.aligned).map_or(plan.first_reach, whole);
        let steps = if plan.jumps { FineSteps::new(&shapes, corners.span) } else { FineSteps::default() };
        Ok(Refinement { problem, corners, plan, unit, steps, input_error, profiles: Memo::default(), monitor })
    }

    /// How far the window with this index reaches.
    pub fn reach(&self, index: i32) -> f64 {
        self.unit * self.plan.ratio.powi(index)
    }

    /// The first window that holds a capital.
    pub fn index(&self, capital: f64) -> i32 {
        ((capital + self.plan.margin) / self.unit).log(self.plan.ratio).ceil().max(0.0) as i32
    }

    /// The first window with this index.
    fn window(&self, index: i32) -> Window {
        let terms = if let Retry::Series { first_length, .. } = self.plan.retry { first_length } else { 0 };
        Window { index, terms, tilt_rule: 0, padding: PADDING, rounding: self.plan.rounding, top: CAP_STEPS }
    }

    /// How many times as long as the first one the series of a window is.
    fn longer(&self, window: Window) -> usize {
        window.terms.checked_div(self.window(0).terms).unwrap_or(1)
    }

    /// The same window on the shortest circles that the problem allows.
    fn short(&self, window: Window) -> Window {
        Window { padding: self.plan.least_padding, ..window }
    }

    /// The width of the cells where a frame with full padding has 2 to the power `size`.
    pub fn width(&self, index: i32, size: u32) -> f64 {
        PADDING as f64 * self.reach(index) / f64::from(size).exp2()
    }

    pub fn probe(&self, capital: f64) -> Probe {
        Probe { capital, stretch: None, size: self.plan.size, condition: self.plan.condition }
    }

    /// The profile of a walk whose steps are all rounded one way.
    pub fn rounded(&self, index: i32, size: u32, rounding: Rounding) -> Result<Arc<Profile>> {
        self.profile(Window { rounding, ..self.window(index) }, size)
    }

    fn profile(&self, window: Window, size: u32) -> Result<Arc<Profile>> {
        self.profiles.get((window, size), || {
            let read = self.reach(window.index) * f64::from(window.top + 1) / f64::from(CAP_STEPS);
            let cap = self.plan.cap.map_or(f64::INFINITY, |excess| read + excess);
            let (padding, cells) = (window.padding, (window.padding << size) / PADDING);
            let frame = Frame { cells, padding, width: self.width(window.index, size), cap };
            self.monitor.plan(1);
            let retries = self.longer(window).ilog(4);
            let attempt =
                Attempt { terms: window.terms, retries, tilt_rule: window.tilt_rule, rounding: window.rounding };
            let profile = self.problem.profile(frame, attempt, &self.monitor)?;
            self.monitor.advance().map(|()| Arc::new(profile))
        })
    }

    /// The probability of a step that cells of this width take for an atom, though it is none.
    fn crowded(&self, width: f64) -> f64 {
        let shapes = self.problem.shapes().into_iter().filter(|_| self.plan.jumps);
        shapes.map(|shape| shape.crowded(width)).fold(0.0, f64::max)
    }

    /// The relative error from what lies within one cell, and so looks the same on every lattice.
    fn unseen(&self, probe: &Probe, profile: &Profile, log: f64, crowded: f64) -> f64 {
        let (width, is_aligned) = (profile.width, probe.stretch.is_some());
        let is_close = self.corners.are_any && self.corners.span.is_none_or(|span| span < 16.0 * width);
        let near_zero = match probe.capital < NEAR_ZERO_CELLS * width {
            true => {
                (crowded + if is_close && !is_aligned { self.steps.atomic } else { 0.0 }).min(2.0 * profile.returns)
                    / log.exp()
            }
            false => 0.0,
        };
        let [slope, curvature] = probe.bends(profile);
        // The result all but jumps at the points of a lattice that nearly all atoms lie on.
        let near_zero = near_zero
            + self.steps.atomic * slope * self.steps.near_span
            + self.problem.unseen(probe.capital, width) / log.exp();
        let roughness = if is_aligned { 0.0 } else { self.steps.shift(probe.capital, self.plan.size, width) };
        let near_zero = near_zero + slope * (roughness + self.problem.displacement(width));
        let Some(span) = self.corners.span.filter(|span| !is_aligned && *span < 4.0 * width) else { return near_zero };
        let jumps = if self.corners.is_lattice { 0.0 } else { (self.steps.atomic + self.crowded(span)) * slope * span };
        near_zero + jumps + (curvature + slope * slope) * span * span / 8.0
    }

    /// Whether the tails of the claims are known over the whole frame of a window.
    pub fn is_traced(&self, index: i32) -> bool {
        self.problem.shapes().iter().all(|shape| PADDING as f64 * self.reach(index) <= shape.traced_end())
    }

    /// The window with the tilt that suits this capital, as the frames of one size show.
    fn with_best_tilt(&self, mut window: Window, size: u32, probe: &Probe, target: f64) -> Result<Window> {
        let steps = (f64::from(CAP_STEPS) * probe.capital / self.reach(window.index)).ceil() as u32;
        let top = if self.plan.cap.is_some() { steps } else { CAP_STEPS };
        let noise = |window: Window| {
            let profile = self.profile(window, size)?;
            let reading = probe.reading(&profile, profile.values[(probe.capital / profile.width) as usize]);
            Ok::<_, crate::Error>((reading.noise, reading.noise.ln() + reading.log))
        };
        let ((relative, mut least), bearable) = (noise(window)?, BEARABLE_NOISE.max(target / 4.0));
        for tilt_rule in (1..self.plan.tilt_rules).filter(|_| relative > bearable) {
            let (relative, log) = noise(Window { tilt_rule, top, ..window })?;
            if log < least - LEAST_GAIN {
                (window.tilt_rule, window.top, least) = (tilt_rule, top, log);
            }
            if log > least + LEAST_GAIN || window.tilt_rule == tilt_rule && relative < bearable {
                break;
            }
        }
        Ok(window)
    }

    /// The best value that one window has, or the first that is within the relative error `target`.
    fn in_window(&self, window: Window, place: Place, target: f64) -> Result<Reading> {
        let mut probe = self.probe(place.capital);
        // The size of the frame with one cell to a span.
        let natural = self
            .corners
            .span
            .map(|span| (span, (PADDING as f64 * self.reach(window.index) / span).log2().round() as u32));
        let longer = self.longer(window);
        // Steps through an aligned amount are fewer in a longer window, which leaves time for more cells.
        let spare = self.plan.aligned.map_or(1.0, |amount| (self.reach(window.index) / amount).sqrt()) as usize;
        let most = (self.plan.most_cells / longer).saturating_mul(spare.max(1) * (PADDING / window.padding).min(2));
        let (mut first, last) = (LEAST_SIZE, GREATEST_SIZE.min(most.max(1).ilog2()));
        match natural {
            Some((span, size)) if self.corners.is_lattice => {
                probe.capital = (place.spans + 0.5) * span;
                if size <= last + 2 {
                    let profile = self.profile(self.with_best_tilt(window, size, &probe, target)?, size)?;
                    return Ok(probe.reading(&profile, profile.values[place.spans as usize]));
                }
            }
            Some((span, size)) if size + LEAST_STRETCH.ilog2() <= ALIGNED_SIZE.min(last.saturating_sub(3)) => {
                first = first.max(size + LEAST_STRETCH.ilog2());
                let is_clear = self.crowded(self.width(window.index, first + 2)) < 1e-14;
                probe.stretch = is_clear.then_some(place.spans * span..(place.spans + 1.0) * span);
            }
            _ => {}
        }
        let is_fine = |size: &u32| self.width(window.index, *size) < self.plan.widest / longer as f64;
        let Some(first) = (first..last.saturating_sub(1)).find(is_fine) else { return Ok(Reading::NONE) };
        let window = self.with_best_tilt(window, first + 2, &probe, target)?;
        let (mut profiles, mut best) = (vec![], Reading::NONE);
        for size in first..=last {
            profiles.push(self.profile(window, size)?);
            let [.., profile] = &profiles[..] else { continue };
            if profiles.len() < JUDGED {
                continue;
            }
            let mut reading = probe.limit(&profiles);
            let crowded =
                if probe.capital < NEAR_ZERO_CELLS * profile.width { self.crowded(profile.width) } else { 0.0 };
            reading.coarseness += self.unseen(&probe, profile, reading.log, crowded).ln_1p();
            // A finer lattice may show a truncation error that a coarse one has smoothed away.
            best = Reading { truncation: best.truncation.max(reading.truncation), ..best };
            best = if reading.error() <= best.error() { reading } else { best.or(reading) };
            let needs_padding = window.padding < PADDING && reading.noise > target && size > first + 2;
            if best.error() <= target || needs_padding || reading.coarseness <= reading.truncation.max(reading.noise) {
                break;
            }
        }
        Ok(best)
    }

    /// The best value of a first window and those that are tried after it, or the first within the relative error.
    fn in_windows(&self, first: Window, place: Place, target: f64) -> Result<Reading> {
        let mut best = Reading::NONE;
        let windows: Vec<Window> = match self.plan.retry {
            Retry::Never => vec![first],
            Retry::Reach => {
                (0..REACH_ATTEMPTS).map(|more| Window { index: first.index + more as i32, ..first }).collect()
            }
            Retry::Series { first_length, attempts } => {
                (0..attempts).map(|more| Window { terms: first_length << (2 * more), ..first }).collect()
            }
        };
        for window in windows.into_iter().filter(|window| self.is_traced(window.index)) {
            let short = Some(self.short(window)).filter(|short| *short != window && target >= LEAST_SHORT_TARGET);
            let short = short.map(|short| self.in_window(short, place, target)).transpose()?;
            // More padding does not help where the mesh is the limit, or where the series is far too short.
            let is_final = |short: &Reading| {
                let needs_terms = window.terms > 0 && short.truncation > FAR_SHORT * target;
                short.noise < target / 2.0 && short.error().is_finite() && (short.is_long_enough() || needs_terms)
            };
            let reading = match short.filter(|short| short.error() <= target || is_final(short)) {
                Some(short) => short,
                None => self.in_window(window, place, target)?,
            };
            best = best.or(reading).or(short.unwrap_or(Reading::NONE));
            if best.error() <= target || reading.is_long_enough() {
                break;
            }
        }
        Ok(best)
    }

    /// As `in_windows`, with each rounding that may suit the capital.
    fn with_best_rounding(&self, place: Place, target: f64) -> Result<Reading> {
        let (first, mut best) = (self.window(self.index(place.capital)), Reading::NONE);
        // Matched moments move mass between the first few cells, which may spoil the values there.
        if first.rounding == Rounding::MomentMatching
            && place.capital < MATCHED_CELLS * self.width(first.index, LEAST_SIZE)
        {
            best = self.in_windows(Window { rounding: Rounding::MeanPreserving, ..first }, place, target)?;
        }
        if best.error() > target {
            best = best.or(self.in_windows(first, place, target)?);
        }
        Ok(best)
    }

    /// The value at a capital, to the relative error `target` if the budget allows.
    pub fn read(&self, place: Place, target: f64) -> Result<Reading> {
        // Where the budget limits the mesh, short frames afford a finer one. If they fail, so would the others.
        let is_limited = self.plan.most_cells < 1 << GREATEST_SIZE;
        let first_target = if is_limited { target.max(2.0 * LEAST_SHORT_TARGET) } else { target };
        let mut best = self.with_best_rounding(place, first_target)?;
        if target < best.error() && best.error() <= first_target {
            best = best.or(self.with_best_rounding(place, target)?);
        }
        best.noise += 10.0
            * self.input_error
            * self.probe(place.capital + self.plan.margin).sensitivity()
            * (10.0 + best.log.abs());
        Ok(best)
    }

    /// The amount at which the profile of one size falls below a level within its window, if it does. In the first cell
    /// the amount is given as 0.
    fn passage_on(&self, index: i32, size: u32, level: f64) -> Result<Option<f64>> {
        let profile = self.profile(self.short(self.window(index)), size)?;
        let amount = |n: usize| (n as f64 + 0.5) * profile.width;
        let log = |n: usize| profile.values[n].max(f64::MIN_POSITIVE).ln() - profile.tilt * amount(n) - level.ln();
        let mut cells = (0..).take_while(|n| amount(*n) + self.plan.margin < self.reach(index));
        let between = |before: usize| amount(before) + profile.width * log(before) / (log(before) - log(before + 1));
        Ok(cells.find(|n| log(*n) <= 0.0 || log(*n).is_nan()).map(|n| n.checked_sub(1).map_or(0.0, between)))
    }

    /// About the standard deviation of the sum of all the steps.
    pub fn deviation(&self) -> f64 {
        self.plan.size * self.plan.condition.sqrt()
    }

    /// About the amount at which a falling function passes a level, from the coarsest lattices. The search starts at
    /// `near`. `None` if the function is not seen to do so at a positive amount.
    pub fn passage(&self, level: f64, near: f64) -> Result<Option<f64>> {
        for index in (self.index(near)..).take(MOST_WINDOWS).take_while(|index| self.is_traced(*index)) {
            let Some(rough) = self.passage_on(index, LEAST_SIZE, level)? else { continue };
            if near > 0.0 && self.index(rough) + 1 < index {
                return self.passage(level, 0.0);
            }
            // A reading will need this lattice anyway.
            let finer = self.passage_on(index, LEAST_SIZE + 2, level)?;
            return Ok(finer.or(Some(rough)).filter(|amount| *amount > 0.0));
        }
        Ok(None)
    }
}
