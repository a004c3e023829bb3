//! All the profiles of one question, and the search among them for a value that is good enough.

use std::sync::Arc;

use super::horizon::{self, Horizon};
use super::ladder::{self, Ladder};
use super::lattice::{Frame, Rounding};
use super::profile::{LEAST_STRETCH, Profile};
use super::reading::{JUDGED, Probe, Reading};
use crate::error::Result;
use crate::model::shape::Shape;
use crate::monitor::Monitor;
use crate::numeric::memo::Memo;

/// A frame has from 2 to the first power of cells, up to the second.
const SIZES: [u32; 2] = [11, 20];
/// Kinks are put on points if the frame then needs at most 2 to this power of cells to start with.
const ALIGNED_SIZE: u32 = 17;
/// Each window reaches this many times as far as the one before.
const WINDOW_RATIO: f64 = 4.0;
/// How often a longer frame is tried, and a longer series in time.
const ATTEMPTS: [u32; 2] = [7, 3];
/// The first length of a series in time, for claims without kinks and with them.
const TERMS: [usize; 2] = [80, 240];
/// The most that a horizon may have of cells times terms.
const MOST_TIME_WORK: usize = 80 << 19;
/// The first window reaches over this many typical steps, and over the gains up to this part of their mean, but no
/// further than that many steps.
const FIRST_REACH: (f64, f64, f64) = (8.0, 1e-11, 32.0);

/// On a lattice it reaches over at least this many spans.
const LEAST_SPANS: f64 = 32.0;
/// A steeper tilt is tried if the relative noise is above this, and taken if it lowers its logarithm by that.
const BEARABLE_NOISE: f64 = 1e-9;
const LEAST_GAIN: f64 = 2.0;

pub enum Question {
    Ladder(Ladder),
    Horizon(Horizon),
}

/// Where the result can have kinks and jumps.
#[derive(Clone, Copy, Default)]
pub struct Corners {
    pub are_any: bool,
    /// They all lie at multiples of this.
    pub span: Option<f64>,
    /// Whether the surplus moves only by such multiples.
    pub is_lattice: bool,
}

/// A capital, and how many whole spans it holds. That number is exact, since a result may jump at each.
#[derive(Clone, Copy)]
pub struct Place {
    pub capital: f64,
    pub spans: f64,
}

/// The frames with one reach, one length of the series in time, and one rule for the tilt.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Window {
    index: i32,
    terms: usize,
    lift: usize,
}

pub struct Refinement {
    question: Question,
    corners: Corners,
    /// The reach of the first window. It is a power of two times the span.
    unit: f64,
    /// About the size of a step, and by what factor an error in its mean can grow.
    size: f64,
    condition: f64,
    /// The probability that a step is an atom, where that makes the result jump.
    atomic: f64,
    /// The largest span that nearly all atoms share, or else 0.
    near_span: f64,
    profiles: Memo<(Window, u32, Rounding), Arc<Profile>>,
    monitor: Monitor,
}

impl Question {
    /// The laws by which the surplus moves.
    pub fn shapes(&self) -> Vec<&Shape> {
        match self {
            Question::Ladder(ladder) => {
                [&ladder.step].into_iter().chain(&ladder.first).map(|stride| &stride.shape).collect()
            }
            Question::Horizon(horizon) => vec![&horizon.claim],
        }
    }

    /// Whether an atom in those laws makes the result jump.
    pub fn jumps(&self) -> bool {
        !matches!(self, Question::Horizon(horizon) if horizon.income > 0.0)
    }
}

impl Refinement {
    pub fn new(question: Question, corners: Corners, monitor: Monitor) -> Refinement {
        let shapes = question.shapes();
        let size = shapes.iter().map(|shape| shape.size()).fold(0.0, f64::max);
        let (least, tolerance, most) = FIRST_REACH;
        let mut unit = least * size;
        while unit < most * size && shapes.iter().any(|shape| shape.excess(true, unit) > tolerance * size) {
            unit *= 1.25;
        }
        let least_spans = if corners.is_lattice { LEAST_SPANS } else { 0.0 };
        let unit = corners.span.map_or(unit, |span| span * (unit / span).max(least_spans).log2().ceil().exp2());
        let condition = match &question {
            Question::Ladder(Ladder { step, .. }) => {
                let drift = step.shape.excess(true, 0.0) - step.shape.excess(false, 0.0);
                (size / drift.abs()).max(1.0)
            }
            Question::Horizon(horizon) => 1.0 + horizon.claims,
        };
        let atomic = if question.jumps() { shapes.iter().map(|shape| shape.atomic()).fold(0.0, f64::max) } else { 0.0 };
        let near_spans = shapes.iter().filter(|_| atomic > 0.0).flat_map(|shape| shape.near_spans());
        let near_span =
            near_spans.filter(|near| corners.span.is_none_or(|span| *near > 1e3 * span)).fold(0.0, f64::max);
        Refinement { question, corners, unit, size, condition, atomic, near_span, profiles: Memo::default(), monitor }
    }

    pub fn question(&self) -> &Question {
        &self.question
    }

    pub fn corners(&self) -> Corners {
        self.corners
    }

    /// How far the window with this index reaches.
    pub fn reach(&self, index: i32) -> f64 {
        self.unit * WINDOW_RATIO.powi(index)
    }

    /// The first window that holds a capital.
    pub fn index(&self, capital: f64) -> i32 {
        let deficit = if let Question::Ladder(ladder) = &self.question { ladder.deficit } else { None };
        ((capital + deficit.unwrap_or(0.0)) / self.unit).log(WINDOW_RATIO).ceil().max(0.0) as i32
    }

    fn frame(&self, index: i32, size: u32) -> Frame {
        Frame { cells: 1 << size, width: 8.0 * self.reach(index) / f64::from(size).exp2() }
    }

    pub fn probe(&self, capital: f64) -> Probe {
        Probe { capital, stretch: None, size: self.size, condition: self.condition }
    }

    /// The profile of a walk whose steps are all rounded one way.
    pub fn rounded(&self, index: i32, size: u32, rounding: Rounding) -> Result<Arc<Profile>> {
        self.profile(Window { index, terms: 0, lift: 0 }, size, rounding)
    }

    fn profile(&self, window: Window, size: u32, rounding: Rounding) -> Result<Arc<Profile>> {
        self.profiles.get((window, size, rounding), || {
            let frame = self.frame(window.index, size);
            self.monitor.plan(1);
            let profile = match &self.question {
                Question::Ladder(ladder) => ladder.profile(frame, window.lift, rounding),
                Question::Horizon(horizon) => horizon.profile(frame, window.terms, window.lift, &self.monitor)?,
            };
            self.monitor.advance().map(|()| Arc::new(profile))
        })
    }

    /// The probability of a step that cells of this width take for an atom, though it is none.
    fn crowded(&self, width: f64) -> f64 {
        let shapes = self.question.shapes().into_iter().filter(|_| self.question.jumps());
        shapes.map(|shape| shape.crowded(width)).fold(0.0, f64::max)
    }

    /// The relative error from what lies within one cell, and so looks the same on every lattice.
    fn unseen(&self, probe: &Probe, profile: &Profile, log: f64, crowded: f64) -> f64 {
        let (width, is_aligned) = (profile.width, probe.stretch.is_some());
        let is_close = self.corners.are_any && self.corners.span.is_none_or(|span| span < 16.0 * width);
        let near_zero = match probe.capital < 8.0 * width {
            true => {
                (crowded + if is_close && !is_aligned { self.atomic } else { 0.0 }).min(2.0 * profile.returns)
                    / log.exp()
            }
            false => 0.0,
        };
        let [slope, curvature] = probe.bends(profile);
        // The result all but jumps at the points of a lattice that nearly all atoms lie on.
        let near_zero =
            near_zero + self.atomic * slope * self.near_span + self.unseen_in_time(probe, width) / log.exp();
        let Some(span) = self.corners.span.filter(|span| !is_aligned && *span < 4.0 * width) else { return near_zero };
        let jumps = if self.corners.is_lattice { 0.0 } else { self.atomic * slope * span };
        near_zero + jumps + (curvature + slope * slope) * span * span / 8.0
    }

    /// The chance of a claim within one cell, for a horizon by which the surplus has not left the first few cells.
    fn unseen_in_time(&self, probe: &Probe, width: f64) -> f64 {
        match &self.question {
            Question::Horizon(horizon) if horizon.income > 0.0 && probe.capital + horizon.income < 8.0 * width => {
                horizon.claims * horizon.claim.crowded(width)
            }
            _ => 0.0,
        }
    }

    /// Whether the tails of the claims are known over the whole frame of a window.
    pub fn is_traced(&self, index: i32) -> bool {
        self.question.shapes().iter().all(|shape| 8.0 * self.reach(index) <= shape.traced_end())
    }

    /// The window with the tilt that suits this capital, as the frames of one size show.
    fn lifted(&self, mut window: Window, size: u32, probe: &Probe, target: f64) -> Result<Window> {
        let lifts =
            if let Question::Ladder(_) = self.question { ladder::GROWTHS.len() } else { horizon::GROWTHS.len() };
        let noise = |window: Window| {
            let profile = self.profile(window, size, Rounding::Fair)?;
            let reading = probe.reading(&profile, profile.values[(probe.capital / profile.width) as usize]);
            Ok::<_, crate::Error>((reading.noise, reading.noise.ln() + reading.log))
        };
        let (relative, mut least) = noise(window)?;
        for lift in (1..lifts).filter(|_| relative > target.max(BEARABLE_NOISE)) {
            let (relative, log) = noise(Window { lift, ..window })?;
            if log < least - LEAST_GAIN {
                (window.lift, least) = (lift, log);
            }
            if log > least + LEAST_GAIN || window.lift == lift && relative < target.max(BEARABLE_NOISE) {
                break;
            }
        }
        Ok(window)
    }

    /// The best value that one window has, or the first that is within the relative error `target`.
    fn in_window(&self, window: Window, place: Place, target: f64) -> Result<Reading> {
        let mut probe = self.probe(place.capital);
        // The size of the frame with one cell to a span.
        let natural =
            self.corners.span.map(|span| (span, (8.0 * self.reach(window.index) / span).log2().round() as u32));
        let (mut first, mut last) = (SIZES[0], SIZES[1]);
        if let Some(cells) = MOST_TIME_WORK.checked_div(window.terms) {
            last = last.min(cells.ilog2());
        }
        match natural {
            Some((span, size)) if self.corners.is_lattice => {
                probe.capital = (place.spans + 0.5) * span;
                if size <= last + 1 {
                    let profile = self.profile(self.lifted(window, size, &probe, target)?, size, Rounding::Fair)?;
                    return Ok(probe.reading(&profile, profile.values[place.spans as usize]));
                }
            }
            Some((span, size)) if size + LEAST_STRETCH.ilog2() <= ALIGNED_SIZE.min(last - 3) => {
                first = first.max(size + LEAST_STRETCH.ilog2());
                let is_clear = self.crowded(self.frame(window.index, first + 2).width) < 1e-14;
                probe.stretch = is_clear.then_some(place.spans * span..(place.spans + 1.0) * span);
            }
            _ => {}
        }
        // A discount must not change much within a cell.
        if let Question::Ladder(ladder) = &self.question {
            first =
                (first..last).find(|size| ladder.damping * self.frame(window.index, *size).width < 0.5).unwrap_or(last);
        }

        let window = self.lifted(window, (first + 2).min(last), &probe, target)?;
        let (mut profiles, mut best) = (vec![], Reading::NONE);
        for size in first..=last {
            profiles.push(self.profile(window, size, Rounding::Fair)?);
            let [.., profile] = &profiles[..] else { continue };
            if profiles.len() < JUDGED {
                continue;
            }
            let mut reading = probe.limit(&profiles);
            let crowded = if probe.capital < 8.0 * profile.width { self.crowded(profile.width) } else { 0.0 };
            reading.coarseness += self.unseen(&probe, profile, reading.log, crowded).ln_1p();
            // A finer lattice may show a truncation error that a coarse one has smoothed away.
            best = Reading { truncation: best.truncation.max(reading.truncation), ..best };
            best = if reading.error() <= best.error() { reading } else { best.or(reading) };
            if best.error() <= target || reading.coarseness <= reading.truncation.max(reading.noise) {
                break;
            }
        }
        Ok(best)
    }

    /// The value at a capital, to the relative error `target` if the budget allows.
    pub fn read(&self, place: Place, target: f64) -> Result<Reading> {
        let (index, mut best) = (self.index(place.capital), Reading::NONE);
        let windows: Vec<Window> = match &self.question {
            Question::Ladder(_) => {
                (0..ATTEMPTS[0]).map(|more| Window { index: index + more as i32, terms: 0, lift: 0 }).collect()
            }
            Question::Horizon(horizon) if horizon.income == 0.0 => vec![Window { index, terms: 0, lift: 0 }],
            Question::Horizon(_) => {
                let terms = TERMS[usize::from(self.corners.are_any)];
                (0..ATTEMPTS[1]).map(|more| Window { index, terms: terms << (2 * more), lift: 0 }).collect()
            }
        };
        for window in windows.into_iter().filter(|window| self.is_traced(window.index)) {
            let reading = self.in_window(window, place, target)?;
            best = best.or(reading);
            if best.error() <= target || reading.truncation < reading.coarseness + 4.0 * reading.noise {
                break;
            }
        }
        Ok(best)
    }
}
