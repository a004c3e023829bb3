//! The law of the time of ruin by inversion of the ruin transform.

use std::sync::Arc;

use super::delays::Marked;
use super::distant::Distant;
use super::pieces::Pieces;
use super::{Inversion, Measure, at_capitals, waits};
use crate::algebra::Expr;
use crate::error::{ErrorKind, Result, require};
use crate::monitor::Monitor;
use crate::number::{Accuracy, Ball, Base, Field, Scalar};
use crate::ruin::inversion::{Node, Plan, Regularity, Shape, least};
use crate::ruin::wiener_hopf::Penalty;
use crate::ruin::{RuinError, Solver, lazy};

/// Pieces that need no more kernels than this are cheaper than a series across their kinks.
const FEW_KERNELS: usize = 10;
/// Those who ask for a certified value add spare bits for rounding, which an inversion does not need.
const SPARE_BITS: u32 = 20;

/// `E[exp(-q·τ); τ < ∞]` at a node, from each capital.
type AtNode = dyn Fn(&Node) -> Result<Vec<Ball>> + Send + Sync;

/// One inversion, ready to be run at any precision.
pub(super) struct Inverted {
    pub ruin: Arc<AtNode>,
    /// The rough cost of one value of that transform.
    pub cost: usize,
    pub monitor: Monitor,
    pub capitals: Vec<Expr>,
    pub time: Expr,
    pub measure: Measure,
    pub inversion: Inversion,
    pub regularity: Regularity,
    /// The step of a lattice. The time is then half-way between two of its points.
    pub step: Option<Expr>,
    pub pieces: Option<Pieces>,
}

impl Inverted {
    /// The estimated law at a time after zero, from each capital.
    pub(super) fn estimates(self) -> Vec<Expr> {
        lazy::batch(self.capitals.len(), Accuracy::Estimated, move |bits| self.values(bits))
    }

    fn transforms(&self, node: &Node) -> Result<Vec<Ball>> {
        let values = (self.ruin)(node)?;
        let Some(step) = &self.step else { return self.measure.transforms(values, node) };
        // The value on each step is gathered at its middle, which puts h/(2·sinh(q·h/2)) in the place of 1/q.
        let step = step.enclose(node.precision + 64)?;
        let growth = node.enclose(node.precision + 64)?.times(&step).doubled(-1).exp();
        let weight = step.over(&growth.minus(&growth.inverse()));
        Ok(values.iter().map(|value| value.times(&weight)).collect())
    }

    fn values(&self, bits: u32) -> Result<Vec<Ball>> {
        let plan = Plan {
            transform: &|node| self.transforms(node),
            time: &self.time,
            shape: if self.measure == Measure::Density { Shape::Density } else { Shape::Increasing },
            regularity: &self.regularity,
            cost: self.cost,
            monitor: &self.monitor,
        };
        let mut values = self.best(&plan, bits)?;
        let is_kinked = matches!(self.regularity, Regularity::Kinked { .. });
        let has_jump = matches!(self.regularity, Regularity::Lattice { .. } | Regularity::Kinked { on_jump: true, .. });
        if self.inversion == Inversion::Stehfest && !has_jump {
            // What that method cannot see shows in its distance from the other.
            let covering = |(value, best): (Ball, Ball)| value.clone().widened(value.centre().minus(&best).upper());
            values = plan.stehfest(bits)?.into_iter().zip(values).map(covering).collect();
        }
        require(!is_kinked || values.iter().all(|value| value.accuracy() > 3.0), RuinError::AtJump).map(|()| values)
    }

    /// The sharper of one series and the sum of the pieces. The cheaper comes first, and may be enough.
    fn best(&self, plan: &Plan, bits: u32) -> Result<Vec<Ball>> {
        let Some(pieces) = &self.pieces else { return plan.euler(bits) };
        let by_pieces = || {
            // Just after the earliest time of ruin there is no useful bound.
            let size = |all: Vec<Vec<_>>| all.iter().map(|bounds| least(bounds, 1.0) - 6.0).fold(0.0, f64::min);
            pieces.sum(&self.capitals, bits, plan.chernoff().map_or(-30.0, size))
        };
        let mut methods: [&dyn Fn() -> Result<Vec<Ball>>; 2] = [&by_pieces, &|| plan.euler(bits)];
        if pieces.kernels() > FEW_KERNELS {
            methods.reverse();
        }

        let first = methods[0]();
        match &first {
            Ok(values) if values.iter().all(|value| value.accuracy() >= f64::from(bits) - 4.0) => return first,
            Err(error) if error.kind() == ErrorKind::Cancelled => return first,
            _ => {}
        }
        match (first, methods[1]()) {
            (Ok(first), Ok(second)) => {
                let sharper = |(a, b): (Ball, Ball)| if a.radius() <= b.radius() { a } else { b };
                Ok(first.into_iter().zip(second).map(sharper).collect())
            }
            (_, Err(error)) if error.kind() == ErrorKind::Cancelled => Err(error),
            (first, second) => first.or(second),
        }
    }
}

impl Solver {
    /// The law at `time` in the insurance model.
    pub(super) fn invert(
        &self,
        capitals: &[Expr],
        time: &Expr,
        measure: Measure,
        inversion: Inversion,
    ) -> Result<Vec<Expr>> {
        if measure == Measure::Density {
            self.require_density(time)?;
        }
        let (is_too_soon, creeps) = (self.is_too_soon(time)?, self.model().variance.is_some());
        self.require_numeric()?;
        let known = |capital: &Expr| -> Result<Option<Expr>> {
            // With a Brownian part, ruin from zero is immediate.
            let is_instant = is_too_soon || creeps && capital.is_zero();
            Ok(match measure {
                _ if self.is_safe(capital)? => Some(0.into()),
                Measure::Density => is_instant.then(|| 0.into()),
                Measure::Probability => is_instant.then(|| self.instant_ruin(capital)).transpose()?,
            })
        };
        let known = capitals.iter().map(known).collect::<Result<Vec<_>>>()?;
        let open = capitals.iter().zip(&known).filter(|(_, known)| known.is_none()).map(|(capital, _)| capital.clone());
        let open: Vec<Expr> = open.collect();

        let found = if open.is_empty() { vec![] } else { self.inverted(open, time, measure, inversion)? };
        let mut found = found.into_iter();
        Ok(known.into_iter().filter_map(|known| known.or_else(|| found.next())).collect())
    }

    /// The ruin transform from these capitals, and the cost of one value.
    fn at_nodes(&self, capitals: Vec<Expr>) -> Result<(Arc<AtNode>, usize)> {
        let Some(full) = self.full()?.cloned() else {
            let ruin = self.transform()?;
            let cost = ruin.lundberg.cost();
            return Ok((Arc::new(move |node: &Node| at_capitals(&ruin, node, &capitals)), cost));
        };
        let (cost, exact) = (full.cost(), self.exact()?.clone());
        let by_roots = move |node: &Node, capitals: &[Expr]| at_capitals(&*exact.transform()?, node, capitals);
        Ok((
            Arc::new(move |node: &Node| full.at_node(node, &capitals)?.map_or_else(|| by_roots(node, &capitals), Ok)),
            cost,
        ))
    }

    fn inverted(&self, capitals: Vec<Expr>, time: &Expr, measure: Measure, inversion: Inversion) -> Result<Vec<Expr>> {
        let (ruin, cost) = self.at_nodes(capitals.clone())?;
        let is_sharp = capitals.iter().all(|capital| capital.accuracy() < Accuracy::Estimated);
        let may_be_distant = measure == Measure::Probability && inversion == Inversion::Best && is_sharp;
        let expected = self.expected(&0.into(), &Penalty::none())?.filter(|_| may_be_distant);
        let distant = expected.map(|expected| Distant::new(&expected, &capitals, time)).transpose()?.flatten();
        let regularity = self.regularity(time, measure, if distant.is_some() { None } else { Some(cost) })?;
        let (count, mut time, mut step, mut pieces) = (capitals.len(), time.clone(), None, None);
        match (&regularity, self.time_lattice()?) {
            (Regularity::Lattice { index }, Some(lattice)) => {
                time = Expr::ratio(2 * *index as i64 + 1, 2) * lattice.step.clone();
                step = Some(lattice.step.into());
            }
            (Regularity::Kinked { .. }, lattice) => {
                if let Some(marked) = Marked::of(self.kernel()?) {
                    pieces = Pieces::new(marked, &time, self.monitor().clone())?;
                }
                if let Some(pieces) = &mut pieces {
                    pieces.has_atoms = lattice.is_some() || waits(self.insurance()?).is_none();
                    (pieces.measure, pieces.regularity) = (measure, self.smooth_regularity()?);
                }
            }
            _ => {}
        }

        let is_proved = matches!(regularity, Regularity::Erlang { .. }) && inversion != Inversion::Stehfest && is_sharp;
        let monitor = self.monitor().clone();
        let inverted = Inverted { ruin, cost, monitor, capitals, time, measure, inversion, regularity, step, pieces };
        Ok(match is_proved {
            true => lazy::slow(count, move |bits| {
                let bits = bits.saturating_sub(SPARE_BITS).max(8);
                let settled = distant.as_ref().map(|distant| distant.values(bits)).transpose()?.flatten();
                settled.map_or_else(|| inverted.values(bits), Ok)
            }),
            false => inverted.estimates(),
        })
    }
}
