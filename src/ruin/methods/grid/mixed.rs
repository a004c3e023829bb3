//! Ruin by a horizon for mixed Poisson arrivals: `ψ = ∫ ψₘ dF(m)`, where `ψₘ` is that for Poisson arrivals with `m`
//! claims in the horizon on average.
//!
//! On each panel, `ψₘ` is taken as a polynomial in `m`, and integrated exactly against `F`. It changes over distances
//! like `√m`, so the panels have equal lengths in `√m`.

use std::array::from_fn;

use rayon::prelude::*;

use super::horizon::{PoissonHorizon, Tilted};
use super::on_span::{GOOD_ENOUGH, LatticeHorizon, Request};
use super::seal::{Bounded, by_seal};
use super::time_series::{Filtered, Series};
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::model::grid::frame::{Frame, PADDING};
use crate::model::grid::lattice::LatticeLaw;
use crate::model::grid::problem::{Attempt, GROWTHS, Plan, Problem};
use crate::model::grid::profile::{MARGIN, Profile};
use crate::model::grid::rounding::Rounding;
use crate::model::grid::shape::Shape;
use crate::monitor::Monitor;
use crate::number::Ball;
use crate::numeric::NumericError;
use crate::numeric::bisection::bisected;
use crate::numeric::legendre::{gauss, polynomials};
use crate::ruin::methods::galerkin::Tail;

/// The nodes of a panel.
const NODES: usize = 16;
/// The length of a panel in the square root of the mean number of claims. It is halved with each retry.
const PANEL: f64 = 4.0;
/// A profile may take at most so many panels, before they are halved.
const MOST_PANELS: usize = 60;
/// The panels end where the mean number of claims has this probability left, if not before.
const LEAST_LEFT_OUT: f64 = 1e-22;
/// On the lattice of the claims, they leave out these probabilities below and above.
const LEFT_OUT_ON_SPAN: [f64; 2] = [1e-13, 1e-17];
/// The bound for certain ruin is taken on a lattice with so many cells in the capital and the premium together.
const BOUND_CELLS: usize = 1 << 11;
/// Ruin counts as certain where the probability of survival is below `exp(-CERTAIN)`.
const CERTAIN: f64 = 40.0;
/// Each profile costs about this many Poisson ones.
const COST: usize = 16;

pub struct Mixed {
    /// The Poisson problem at the median of the mean number of claims.
    typical: PoissonHorizon,
    /// The law of the mean number of claims in the horizon.
    means: Tail,
    /// The values and the chances of that mean, if it has only a few.
    atoms: Option<Vec<(f64, f64)>>,
}

/// A mean number of claims at which ψ is found.
struct Node {
    mean: f64,
    weight: f64,
    /// Its factors in the last two Legendre coefficients of ψ, which estimate the error.
    factors: [f64; 2],
}

/// A quadrature rule on one panel.
struct Panel {
    nodes: Vec<Node>,
    /// The probability of the panel, and the size of the highest moments of the law on it.
    mass: f64,
    roughness: f64,
}

impl Panel {
    /// About the error of the rule, given the values at its nodes.
    fn error(&self, values: impl Iterator<Item = f64>) -> f64 {
        let (mut last, mut largest) = ([0.0; 2], f64::MIN_POSITIVE);
        for (Node { factors, .. }, value) in self.nodes.iter().zip(values) {
            (last, largest) = (from_fn(|k| last[k] + factors[k] * value), largest.max(value.abs()));
        }
        let size = last[0].abs() + last[1].abs();
        size * (4.0 * self.roughness + self.mass * size / largest)
    }
}

impl Mixed {
    pub fn new(claim: Shape, income: f64, means: Tail, atoms: Option<Vec<(f64, f64)>>) -> Mixed {
        let atoms = atoms.filter(|atoms| atoms.len() <= 4 * NODES);
        Mixed { typical: PoissonHorizon { claim, claims: means.median().unwrap_or(1.0), income }, means, atoms }
    }

    fn at(&self, claims: f64) -> PoissonHorizon {
        PoissonHorizon { claims, ..self.typical.clone() }
    }

    /// The mean that is passed with this probability.
    fn passed(&self, chance: f64) -> f64 {
        bisected([0.0, self.means.end()], 160, |mean| self.means.at(mean) <= chance)[1]
    }

    fn panel(&self, from: f64, to: f64) -> Panel {
        let (tails, ends) = (self.means.moments(from, to - from), [from, to].map(|end| self.means.at(end)));
        // The means of the Legendre polynomials, by parts.
        let moments: [f64; NODES] = from_fn(|k| {
            let slope: f64 = (0..k).rev().step_by(2).map(|j| 2.0 * (2 * j + 1) as f64 * tails[j]).sum();
            slope + if k % 2 == 0 { ends[0] } else { -ends[0] } - ends[1]
        });
        let node = |(place, weight): (f64, f64)| {
            let factors = polynomials::<NODES>(place)
                .into_iter()
                .enumerate()
                .map(|(k, value)| (2 * k + 1) as f64 * weight * value);
            let factors: Vec<f64> = factors.collect();
            let weight = factors.iter().zip(moments).map(|(factor, moment)| factor * moment).sum();
            Node { mean: from + (to - from) * place, weight, factors: [factors[NODES - 2], factors[NODES - 1]] }
        };
        let roughness = moments[NODES - 6..].iter().map(|moment| moment.abs()).fold(0.0, f64::max);
        Panel { nodes: gauss(NODES).into_iter().map(node).collect(), mass: moments[0], roughness }
    }

    /// The mean number of claims from which ruin is certain with this capital, by Chernoff's bound.
    fn certain(&self, lattice: &LatticeLaw, width: f64, capital: f64) -> f64 {
        let rates = [1.0, 0.3, 0.1, 0.03, 0.01].map(|factor| factor / self.typical.claim.size());
        let bound = |rate: f64| (CERTAIN + rate * (capital + self.typical.income)) / lattice.at_real(-rate * width);
        rates.map(bound).into_iter().fold(f64::INFINITY, f64::min)
    }

    /// The panels up to the mean from which ruin is `certain`, the probability beyond them, and whether they end for
    /// that reason. They may leave out these probabilities below and above.
    fn panels(&self, certain: f64, [below, above]: [f64; 2], retries: u32) -> Result<(Vec<Panel>, f64, bool)> {
        if let Some(atoms) = &self.atoms {
            let nodes = atoms.iter().filter(|(mean, _)| *mean > 0.0).map(|&(mean, weight)| Node {
                mean,
                weight,
                factors: [0.0; 2],
            });
            return Ok((vec![Panel { nodes: nodes.collect(), mass: 0.0, roughness: 0.0 }], 0.0, true));
        }
        let low = 0.999 * self.passed(self.means.at(0.0) - below);
        let high = self.passed(above.max(LEAST_LEFT_OUT)).min(certain).max(low);
        let count = ((high.sqrt() - low.sqrt()) / PANEL).ceil() as usize;
        require(count <= MOST_PANELS, NumericError::Unsettled("the mean over the rate of the claims"))?;
        let count = count << retries;
        let edge = |k: usize| {
            if k == count { high } else { (low.sqrt() + (high.sqrt() - low.sqrt()) * k as f64 / count as f64).powi(2) }
        };
        Ok(((0..count).map(|k| self.panel(edge(k), edge(k + 1))).collect(), self.means.at(high), high >= certain))
    }
}

impl Problem for Mixed {
    fn shapes(&self) -> Vec<&Shape> {
        self.typical.shapes()
    }

    fn plan(&self, corners: &[Expr]) -> Plan {
        let plan = self.typical.plan(corners);
        Plan { cap: Some(self.typical.income), most_cells: plan.most_cells / COST * 2, ..plan }
    }

    fn profile(&self, frame: Frame, attempt: Attempt, monitor: &Monitor) -> Result<Profile> {
        let lattice = LatticeLaw::new(&self.typical.claim, frame, attempt.rounding);
        let growth = |panels: &[Panel], beyond: f64, tilt: f64| {
            let [slope, offset] = [1.0, 0.0].map(|claims| self.at(claims).growth(&lattice, frame, tilt));
            let nodes = panels.iter().flat_map(|panel| &panel.nodes);
            let factor =
                |&Node { mean, weight, .. }: &Node| weight.abs() * (mean * (slope - offset) + offset).max(0.0).exp();
            (nodes.map(factor).sum::<f64>() + beyond * (tilt * frame.reach() as f64).exp()).ln()
        };
        // Fewer panels serve once the tilt is known: what they leave out is no larger than the aliasing.
        let series = Series::new(attempt.terms, frame);
        let aliasing = series.noise() * (-frame.damping()).exp();
        let certain = self.certain(&lattice, frame.width, (frame.reach() + MARGIN) as f64 * frame.width);
        let (panels, beyond, _) = self.panels(certain, [aliasing, 0.0], 0)?;
        let tilt =
            frame.tilt(&self.shapes(), &|line| growth(&panels, beyond, line) <= GROWTHS[attempt.tilt_rule] + 0.5);
        let growth = growth(&panels, beyond, tilt).max(0.0);
        let above = aliasing * (growth - tilt * frame.reach() as f64).exp().min(1.0);
        let (panels, beyond, is_certain) = self.panels(certain, [aliasing, above], attempt.retries)?;

        let tilted = Tilted::new(&lattice, self.typical.claim.size(), frame, tilt, series);
        let rest: Vec<f64> = (0..frame.reach() + MARGIN).map(|n| beyond * (tilt * (n as f64 + 0.5)).exp()).collect();
        // The filters judge the mean, which is smoother in time than ψ is for a high rate.
        let mut mean = Filtered {
            values: from_fn(|_| rest.clone()),
            unseen: if is_certain { vec![0.0; rest.len()] } else { rest },
        };
        for panel in &panels {
            let solve = |own: PoissonHorizon| own.values(&tilted, own.growth(&lattice, frame, tilt).max(0.0), monitor);
            let solved = panel.nodes.par_iter().map(|node| solve(self.at(node.mean))).collect::<Result<Vec<_>>>()?;
            for (Node { weight, .. }, own) in panel.nodes.iter().zip(&solved) {
                let pairs = mean.values.iter_mut().flatten().zip(own.values.iter().flatten());
                pairs.for_each(|(sum, value)| *sum += weight * value);
                mean.unseen.iter_mut().zip(&own.unseen).for_each(|(sum, error)| *sum += weight.abs() * error);
            }
            for (n, error) in mean.unseen.iter_mut().enumerate() {
                *error += panel.error(solved.iter().map(|own| own.values[0][n]));
            }
        }
        Ok(tilted.profile(mean, growth))
    }

    fn unseen(&self, capital: f64, width: f64) -> f64 {
        self.at(self.passed(1e-3)).unseen(capital, width)
    }
}

impl Mixed {
    /// The mean of Seal's formula, on panels that are halved so many times.
    fn by_seal(&self, request: Request, retries: u32) -> Result<Option<Ball>> {
        let (PoissonHorizon { claim, income, .. }, room) = (&self.typical, request.top() + self.typical.income);
        let width = request.span.max(room / BOUND_CELLS as f64);
        let frame = Frame { cells: PADDING * BOUND_CELLS, padding: PADDING, width, cap: room + width };
        let certain = self.certain(&LatticeLaw::new(claim, frame, Rounding::MomentMatching), width, request.top());
        let Ok((panels, beyond, is_certain)) = self.panels(certain, LEFT_OUT_ON_SPAN, retries) else { return Ok(None) };
        let means: Vec<f64> = panels.iter().flat_map(|panel| &panel.nodes).map(|node| node.mean).collect();
        let Some(mut values) = by_seal(claim, &means, *income, request)? else { return Ok(None) };
        let mut mean = Bounded { value: beyond, error: if is_certain { 0.0 } else { beyond } };
        for panel in &panels {
            let own: Vec<Bounded> = values.drain(..panel.nodes.len()).collect();
            for (Node { weight, .. }, Bounded { value, error }) in panel.nodes.iter().zip(&own) {
                mean = Bounded { value: mean.value + weight * value, error: mean.error + weight.abs() * error };
            }
            mean.error += panel.error(own.iter().map(|own| own.value));
        }
        Ok(Some(Bounded { error: mean.error + LEFT_OUT_ON_SPAN[0] * mean.value.abs(), ..mean }.ball()))
    }
}

impl LatticeHorizon for Mixed {
    fn on_span(&self, request: Request) -> Result<Option<Ball>> {
        let Some(first) = self.by_seal(request, 0)? else { return Ok(None) };
        let is_enough = self.atoms.is_some() || (-first.accuracy()).exp2() <= request.target.max(GOOD_ENOUGH);
        let second = if is_enough { None } else { self.by_seal(request, 1)? };
        Ok(Some(second.filter(|second| second.radius() < first.radius()).unwrap_or(first)))
    }
}
