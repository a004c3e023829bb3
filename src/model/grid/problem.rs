//! What the refinement needs to know of a function that is found on lattices.

use num_traits::{Signed, Zero};

use super::frame::{Frame, PADDING};
use super::profile::Profile;
use super::rounding::Rounding;
use super::shape::Shape;
use crate::algebra::Expr;
use crate::calculus::{Facts, floor};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::number::{Rational, exact};

/// For each rule for the tilt, the logarithm of the greatest mgf that it allows the claims. A small probability keeps
/// its digits under the tilt that is best in Chernoff's bound.
pub const GROWTHS: [f64; 12] = [0.0, 2.0, 6.0, 14.0, 28.0, 50.0, 80.0, 120.0, 170.0, 230.0, 300.0, 380.0];
/// An amount within so many cells of zero is too close to it for the lattice to resolve what happens in one cell.
pub const NEAR_ZERO_CELLS: f64 = 8.0;
/// Doubles are not asked for more bits than this.
const MOST_BITS: u32 = 44;

/// A positive function of an amount, such as ψ of the capital.
pub trait Problem: Send + Sync {
    /// The laws that it is made of.
    fn shapes(&self) -> Vec<&Shape>;

    /// The lattices that suit it. Every atom and kink of its laws lies at a sum of multiples of the `corners`.
    fn plan(&self, corners: &[Expr]) -> Plan;

    /// Its values on one lattice.
    fn profile(&self, frame: Frame, attempt: Attempt, monitor: &Monitor) -> Result<Profile>;

    /// The absolute error at an amount that all lattices of about this width share.
    fn unseen(&self, _amount: f64, _width: f64) -> f64 {
        0.0
    }

    /// An error that all lattices of about this width share, as a distance by which the function may be shifted.
    fn displacement(&self, _width: f64) -> f64 {
        0.0
    }
}

/// What a profile is made with, apart from its lattice.
#[derive(Clone, Copy)]
pub struct Attempt {
    /// The length of a series in time.
    pub terms: usize,
    /// How many shorter series were tried before it.
    pub retries: u32,
    /// The number of the rule for the tilt. A later one is steeper.
    pub tilt_rule: usize,
    pub rounding: Rounding,
}

/// How many lengths of a series in time are usually tried for one value.
pub const SERIES_ATTEMPTS: u32 = 3;

/// What is tried after an error that no finer lattice removes.
#[derive(Clone, Copy)]
pub enum Retry {
    Never,
    /// A longer frame.
    Reach,
    /// A series in time that is four times as long, for so many attempts in all.
    Series {
        first_length: usize,
        attempts: u32,
    },
}

/// Which lattices suit a problem.
#[derive(Clone, Copy)]
pub struct Plan {
    /// Whether an atom in the laws makes the function jump.
    pub jumps: bool,
    /// About the size of a step, and by what factor an error in its mean can grow.
    pub size: f64,
    pub condition: f64,
    /// The first window reaches at least this far, and each other one `ratio` times as far as the one before.
    pub first_reach: f64,
    pub ratio: f64,
    /// An amount that must lie on the points if the laws have no common span.
    pub aligned: Option<f64>,
    /// A window must reach so far beyond the amount at which it is read.
    pub margin: f64,
    /// If all claims that exceed the amount by at least some distance have the same effect, that distance. Claims are
    /// then capped there.
    pub cap: Option<f64>,
    /// The number of rules for the tilt.
    pub tilt_rules: usize,
    /// The width of the coarsest useful cell, and the most cells that a first attempt can afford.
    pub widest: f64,
    pub most_cells: usize,
    pub retry: Retry,
    /// The padding of the frames where few digits are wanted.
    pub least_padding: usize,
    pub rounding: Rounding,
}

impl Plan {
    /// The default plan: claims are capped at the end of the window, and no second window is tried.
    pub fn new(size: f64, condition: f64) -> Plan {
        Plan {
            jumps: true,
            size,
            condition,
            first_reach: size,
            ratio: 2.0,
            aligned: None,
            margin: 0.0,
            cap: Some(0.0),
            tilt_rules: GROWTHS.len(),
            widest: f64::INFINITY,
            most_cells: usize::MAX,
            retry: Retry::Never,
            least_padding: PADDING,
            rounding: Rounding::MeanPreserving,
        }
    }
}

/// Where a function can have kinks and jumps.
#[derive(Clone, Default)]
pub struct Corners {
    pub are_any: bool,
    /// They all lie at multiples of this, which is also given as a double.
    pub exact_span: Option<Expr>,
    pub span: Option<f64>,
    /// Whether the function changes only at such multiples.
    pub is_lattice: bool,
}

/// An amount, and how many whole spans it holds. That number is exact, since a function may jump at each.
#[derive(Clone, Copy)]
pub struct Place {
    pub capital: f64,
    pub spans: f64,
}

/// The greatest number of which all these are whole multiples; `None` if their ratios are not known to be rational.
pub fn span(corners: &[Expr]) -> Option<Expr> {
    let mut corners = corners.iter().filter(|corner| !corner.is_zero()).peekable();
    let first = *corners.peek()?;
    let unit = if first.rational().is_some() { 1.into() } else { first.clone() };
    let step = |step: Rational, corner: &Expr| Some(exact::common_step(&step, &(corner / &unit).rational()?.abs()));
    let span = unit.clone() * corners.try_fold(Rational::zero(), step)?;
    Some(if span.approximate() < 0.0 { -span } else { span })
}

/// The relative error to aim at for a result with these bits.
pub fn target(bits: u32) -> f64 {
    (3.0 - f64::from(bits.min(MOST_BITS))).exp2()
}

impl Corners {
    pub fn new(corners: &[Expr], shapes: &[&Shape], jumps: bool) -> Corners {
        let exact_span = span(corners).filter(|span| span.approximate().is_normal());
        let is_atomic = shapes.iter().flat_map(|shape| shape.shares()).all(|share| share.leaf.pieces.is_empty());
        Corners {
            are_any: corners.iter().any(|corner| !corner.is_zero()),
            is_lattice: is_atomic && exact_span.is_some() && jumps,
            span: exact_span.as_ref().map(Expr::approximate),
            exact_span,
        }
    }

    pub fn place(&self, amount: &Expr) -> Result<Place> {
        let spans = self.exact_span.as_ref().map(|span| floor(&(amount / span), &Facts::default())).transpose()?;
        Ok(Place { capital: amount.approximate(), spans: spans.map_or(0.0, |spans| spans.approximate()) })
    }

    /// The point of the lattice at or below an amount, if the function has one. Else the amount itself.
    pub fn rounded_down(&self, amount: &Expr) -> Result<Expr> {
        match self.exact_span.as_ref().filter(|_| self.is_lattice) {
            Some(span) => Ok(floor(&(amount / span), &Facts::default())? * span),
            None => Ok(amount.clone()),
        }
    }
}
