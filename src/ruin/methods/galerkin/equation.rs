//! The generator of a model in doubles.

use nalgebra::DMatrix;

use super::tail::Tail;
use crate::algebra::{Expr, Matrix};
use crate::error::{Result, require};
use crate::model::curve::AMOUNT;
use crate::model::parametric::double;
use crate::monitor::Monitor;
use crate::numeric::doubles::InDoubles;
use crate::ruin::views::generator::Generator;
use crate::ruin::{Drift, RuinError};

/// The work grows like the cube of the number of phases.
const MOST_PHASES: usize = 24;

/// A premium above this is as good as infinite, and counts as this.
pub const HIGHEST_PREMIUM: f64 = 1e100;

pub const STALLS: RuinError = RuinError::Needs("a premium that stays above zero in each layer and state");

pub struct Layer {
    pub from: f64,
    pub paid: f64,
    pub is_linear: bool,
    premium: InDoubles,
}

pub struct Phase {
    pub start: f64,
    /// The share of the time that is spent in it in the long run.
    share: f64,
    pub surcharge: f64,
    /// The rate of claims, and the index of their tail.
    pub rate: f64,
    pub tail: usize,
}

pub struct Equation {
    pub phases: Vec<Phase>,
    /// The rates of all moves. Those with a claim are `exits·restarts`.
    pub moves: DMatrix<f64>,
    pub exits: DMatrix<f64>,
    pub restarts: DMatrix<f64>,
    pub tails: Vec<Tail>,
    pub layers: Vec<Layer>,
    pub barrier: Option<f64>,
    /// Without a Brownian part, the surplus at which a negative force of interest takes the whole premium.
    pub equilibrium: Option<f64>,
    /// Otherwise the premium is positive in each state up to here, and the panels must end below it.
    pub stall: f64,
    pub variance: f64,
    pub drift: Drift,
    /// About the size of the claims that carry the losses, and of the smallest ones that matter.
    pub typical: f64,
    pub finest: f64,
    pub monitor: Monitor,
}

impl Layer {
    pub fn premium(&self, x: f64) -> f64 {
        self.premium.at(x).clamp(-HIGHEST_PREMIUM, HIGHEST_PREMIUM)
    }
}

fn doubles(matrix: &Matrix<Expr>) -> Result<DMatrix<f64>> {
    let entries = matrix.try_map(double)?;
    Ok(DMatrix::from_fn(entries.height(), entries.width(), |i, j| entries[(i, j)]))
}

impl Equation {
    pub fn new(generator: &Generator, monitor: &Monitor) -> Result<Equation> {
        let Generator { arrivals, claims, surcharges, layers, barrier, depth: _, variance } = generator;
        require(claims.len() <= MOST_PHASES, RuinError::Needs("at most 24 phases in the waits"))?;
        claims
            .iter()
            .flat_map(|claim| claim.conditions())
            .try_for_each(|condition| condition.formula.require_constant())?;
        let ((exits, restarts), rates) = (arrivals.factored(), arrivals.d1.row_sums());
        let (moves, exits, restarts) = (doubles(&arrivals.moves())?, doubles(&exits)?, doubles(&restarts)?);
        let shares = arrivals.shares()?.ok_or(RuinError::Needs("states with one closed set"))?;
        let (mut phases, mut tails) = (Vec::<Phase>::new(), vec![]);
        for (i, claim) in claims.iter().enumerate() {
            let known = claims[..i].iter().position(|other| std::ptr::eq(other.law(), claim.law()));
            if known.is_none() {
                tails.push(Tail::new(claim, monitor)?);
            }
            phases.push(Phase {
                start: double(&arrivals.start[i])?,
                share: double(&shares[i])?,
                surcharge: double(&surcharges[i])?,
                rate: double(&rates[i])?,
                tail: known.map_or(tails.len() - 1, |other| phases[other].tail),
            });
        }

        let (variance, mut equilibrium, mut stall, mut all) = (double(variance)?, None, f64::INFINITY, vec![]);
        for (place, layer) in layers.iter().enumerate() {
            let (from, line) = (double(&layer.from)?, layer.line());
            let to = layers.get(place + 1).map_or(Ok(f64::INFINITY), |next| double(&next.from))?;
            let (premium, is_linear) = (InDoubles::new(&layer.rate, &AMOUNT)?, line.is_some());
            let line = line.iter().flatten().map(double).collect::<Result<Vec<f64>>>()?;
            if variance == 0.0 && from < to {
                let least = phases.iter().map(|phase| phase.surcharge).fold(0.0, f64::min);
                let is_moving = premium.at(from + (to - from).min(1e-9 * (1.0 + from)) / 2.0) + least > 1e-13 * -least;
                if !is_moving {
                    stall = stall.min(from);
                }
                if let [constant, slope] = line[..]
                    && slope < 0.0
                    && to.is_infinite()
                    && is_moving
                {
                    require(least == 0.0, RuinError::Needs("one premium for all states under a negative force"))?;
                    equilibrium = Some(-constant / slope);
                } else {
                    let zero = layer.first_zero(to);
                    let is_left = to.is_infinite()
                        || zero.is_some() && least == 0.0
                        || premium.at(to) + least > 1e-13 * premium.at(from.midpoint(to));
                    stall = zero.into_iter().chain((!is_left).then_some(from)).fold(stall, f64::min);
                }
            }
            all.push(Layer { from, paid: double(&layer.paid)?, is_linear, premium });
        }

        let medians = || tails.iter().filter_map(Tail::median);
        require(stall > 0.0, STALLS)?;
        let layer = variance / all[0].premium(all[0].from).abs();
        let scales = medians().chain(Some(layer).filter(|width| width.is_normal()));
        let finest = scales.reduce(f64::min).unwrap_or(variance.sqrt());
        require(finest.is_normal(), RuinError::Needs("claims that are not all zero"))?;
        // Half of the area under a tail lies within a few times this of zero.
        let bulk = |tail: &Tail| {
            let points = std::iter::successors(tail.median(), |x| Some(2.0 * x)).take(80);
            points.take_while(|x| tail.damped_area(0.5 / x) > 1.6 * tail.damped_area(1.0 / x)).last().or(tail.median())
        };
        let typical = tails.iter().filter_map(bulk).fold(finest, f64::max);
        Ok(Equation {
            barrier: barrier.as_ref().map(double).transpose()?,
            drift: generator.drift()?,
            layers: all,
            monitor: monitor.clone(),
            finest: finest.max(1e-6 * typical),
            phases,
            moves,
            exits,
            restarts,
            tails,
            equilibrium,
            stall,
            variance,
            typical,
        })
    }

    /// The layer that holds just above a point.
    pub fn layer(&self, x: f64) -> &Layer {
        &self.layers[self.layers.partition_point(|layer| layer.from <= x).saturating_sub(1)]
    }

    /// The long-run claims in a unit of time, where the part of a claim beyond `x` counts `exp(-rate·x)`.
    pub fn outgo(&self, rate: f64) -> f64 {
        let of_tail =
            |(index, tail): (usize, &Tail)| self.claim_rate(|phase| phase.tail == index) * tail.damped_area(rate);
        self.tails.iter().enumerate().map(of_tail).sum()
    }

    /// The long-run rate of the claims that come from some phases.
    pub fn claim_rate(&self, counts: impl Fn(&Phase) -> bool) -> f64 {
        self.phases.iter().filter(|phase| counts(phase)).map(|phase| phase.share * phase.rate).sum()
    }
}
