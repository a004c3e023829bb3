//! Paths that are followed from event to event: under a tax, injections or another rule of ruin, with a Brownian part,
//! or with a premium that changes.

use rand::SeedableRng;

use super::motion::{Fate, Motion, Path};
use super::sampler::{Sampler, number};
use super::source::Source;
use super::{LONGEST_PATH, Random, Simulation};
use crate::error::{Result, require};
use crate::model::{Distribution, Dividends, Flow, Role, Ruin};
use crate::numeric::NumericError;
use crate::ruin::RuinError;
use crate::ruin::views::course::{Course, Piece};

/// Two amounts, or two times, are the same if they differ by no more than this share of their size.
const TIE: f64 = 1e-10;

/// With a Brownian part, a stay below zero that fits into one step is missed. So many delays are drawn to find a step
/// at which those stays bring at most this share of the ruin.
const PILOT_DRAWS: usize = 20_000;
const MISSED_SHARE: f64 = 2e-3;

/// While a tax grows with the surplus, a step changes the discount factor by at most this share.
const DISCOUNT_SHARE: f64 = 0.02;

pub(super) enum Rule {
    Classical,
    Parisian {
        delay: Sampler,
        /// Delays below this hardly count.
        shortest: f64,
    },
    Inspected(Sampler),
    Drawdown(f64),
    Injections,
}

pub(super) struct Ruled {
    pub rule: Rule,
    pub tax: f64,
    pub course: Course,
    /// Infinite if there is none.
    pub barrier: f64,
    /// The level of ruin.
    floor: f64,
    is_dual: bool,
}

/// One path, with what it must remember for the rules.
pub(super) struct Trip<'a> {
    pub ruled: &'a Ruled,
    pub motion: &'a Motion,
    /// The level at which it ends, which is infinite if there is none.
    pub goal: f64,
    pub path: Path,
    /// The state of the arrivals.
    pub state: usize,
    pub highest: f64,
    /// The time of the next inspection, or the end of the delay.
    pub deadline: f64,
    /// Whether the time to which it now moves is the end, and no claim comes then.
    is_last: bool,
}

/// A Brownian stay lasts longer than `t` at a rate like `1/√t`, so that is the weight of a delay.
fn shortest_delay(delay: &Sampler) -> Result<f64> {
    let mut random = Random::seed_from_u64(0);
    let mut draws: Vec<f64> = (0..PILOT_DRAWS).map(|_| delay.draw(&mut random)).collect();
    draws.sort_by(f64::total_cmp);
    let mut allowed = MISSED_SHARE * draws.iter().map(|draw| draw.sqrt().recip()).sum::<f64>();
    let is_past = |draw: &&f64| {
        allowed -= draw.sqrt().recip();
        allowed < 0.0
    };
    let instead = "with `variance` the delay must be exponential, or hardly ever close to zero";
    let found = draws.iter().find(is_past).filter(|shortest| **shortest > 2e-3 * draws[PILOT_DRAWS / 2]);
    Ok(*found.ok_or(RuinError::Unsupported { what: "simulation of this delay", instead })?)
}

impl Ruled {
    /// `None` if the surplus moves at constant slopes until classical ruin.
    pub fn new(simulation: &Simulation) -> Result<Option<Ruled>> {
        let (Simulation { basis, rules, .. }, model) = (simulation, simulation.basis.model());
        if rules.are_classical()
            && model.variance.is_none()
            && model.varying().is_none()
            && model.surcharges().is_empty()
        {
            return Ok(None);
        }
        let is_dual = model.expense().is_some();
        let first = model.first.as_ref().and_then(|first| first.wait());
        // A dual surplus could run dry just at a gain.
        let has_ties = is_dual
            && model
                .flow
                .independent()
                .map(|(wait, _)| wait)
                .into_iter()
                .chain(&first)
                .any(Distribution::may_have_atoms);
        let has_spacings = matches!(&model.flow, Flow::Ordered(ordered) if ordered.role == Role::Spacings);
        let instead =
            "it takes no tax together with dividends, no `Spacings`, and in the dual model no waits with atoms";
        let is_fit = !has_ties && !has_spacings && (rules.tax.is_none() || model.dividends.is_none());
        require(is_fit, RuinError::Unsupported { what: "simulation of these rules in this model", instead })?;
        let sampler = |law| Sampler::new(law, 0.0, basis.monitor());
        let rule = match &rules.ruin {
            Ruin::Classical => Rule::Classical,
            Ruin::Parisian(delay) if model.variance.is_none() => {
                Rule::Parisian { delay: sampler(delay)?, shortest: 0.0 }
            }
            Ruin::Parisian(law) if law.exponential_rate().is_none() => {
                sampler(law).and_then(|delay| Ok(Rule::Parisian { shortest: shortest_delay(&delay)?, delay }))?
            }
            // An exponential delay ends at the same rate all the time, as a gap between inspections does.
            Ruin::Parisian(gap) | Ruin::Inspected(gap) => Rule::Inspected(sampler(gap)?),
            Ruin::Drawdown(depth) => Rule::Drawdown(number(depth)?),
            Ruin::Injections(_) => Rule::Injections,
        };
        let surcharges = model.surcharges().iter().map(number).collect::<Result<_>>()?;
        let course = Course::new(&basis.layers()?, if is_dual { -1.0 } else { 1.0 }, surcharges)?;
        Ok(Some(Ruled {
            tax: rules.tax.as_ref().map_or(Ok(0.0), number)?,
            barrier: model.dividends.as_ref().and_then(Dividends::barrier).map_or(Ok(f64::INFINITY), number)?,
            floor: course.pieces[0].from,
            rule,
            course,
            is_dual,
        }))
    }

    /// Ruin without a claim. It leaves a deficit if its level lies below zero.
    pub fn creeping(&self) -> Fate {
        Fate::Creeps { deficit: -self.floor }
    }

    /// One path, which ends at the time `end`, at the level `goal`, or as safe above the level `safe`.
    pub fn run(
        &self,
        source: &Source,
        motion: &Motion,
        capital: f64,
        [end, goal, safe]: [f64; 3],
        random: &mut Random,
    ) -> Result<(Path, Fate)> {
        let (mut state, mut path) = (source.begin(random), Path { surplus: capital, ..Path::default() });
        motion.pay_excess(&mut path);
        let deadline = if let Rule::Inspected(gap) = &self.rule { gap.draw(random) } else { f64::INFINITY };
        let mut trip =
            Trip { ruled: self, motion, goal, highest: path.surplus, path, state: 0, deadline, is_last: false };
        while trip.path.steps < LONGEST_PATH {
            if trip.path.surplus > safe {
                return Ok((trip.path, Fate::Survives));
            }
            trip.state = state.phase;
            let (wait, amount) = source.next(&mut state, [end - trip.path.time, f64::INFINITY], random)?;
            let time = trip.path.time + wait;
            trip.is_last = time > end || time.is_infinite();
            let moved = if motion.variance > 0.0 {
                trip.diffuse(time.min(end), random)
            } else {
                trip.drift(time.min(end), random)
            };
            let fate = moved.or_else(|| {
                if trip.is_last {
                    Some(Fate::Survives)
                } else {
                    trip.jump(if self.is_dual { -amount } else { amount }, random)
                }
            });
            if let Some(fate) = fate.filter(|_| trip.path.steps < LONGEST_PATH) {
                return Ok((trip.path, fate));
            }
        }
        Err(NumericError::Unsettled("a path").into())
    }
}

impl Trip<'_> {
    /// The level below which the rule acts.
    pub fn floor(&self) -> f64 {
        match self.ruled.rule {
            Rule::Drawdown(depth) => self.highest - depth,
            Rule::Inspected(_) => f64::NEG_INFINITY,
            Rule::Classical | Rule::Parisian { .. } | Rule::Injections => self.ruled.floor,
        }
    }

    /// Ends the path at its goal, at an inspection or at the end of a delay. A claim at the very time of an inspection
    /// comes before it.
    pub fn at_deadline(&mut self, until: f64, random: &mut Random) -> Option<Fate> {
        let Path { surplus, time, .. } = self.path;
        let tie = TIE * self.highest.abs().max(surplus.abs());
        if surplus >= self.goal - tie {
            return Some(Fate::Reaches);
        }
        if until.is_finite() && (self.deadline - until).abs() <= TIE * until {
            self.deadline = until;
        }
        let is_due = |deadline: f64| time >= deadline && (time < until || self.is_last);
        let ruin = Some(Fate::Claim { surplus: f64::NAN, deficit: -surplus });
        match &self.ruled.rule {
            Rule::Parisian { .. } if surplus > 0.0 || surplus >= -tie && !self.ruled.is_dual => {
                self.deadline = f64::INFINITY
            }
            Rule::Parisian { .. } if time >= self.deadline => return ruin,
            Rule::Inspected(_) if is_due(self.deadline) && surplus < -tie => return ruin,
            Rule::Inspected(gap) => {
                while is_due(self.deadline) {
                    self.deadline += gap.draw(random);
                }
            }
            _ => {}
        }
        None
    }

    /// The piece on which the surplus moves now, and the next level at which that changes.
    fn motion_now(&self) -> (Piece, f64) {
        let Trip { ruled, state, highest, path: Path { surplus, .. }, .. } = *self;
        let ((rising, [_, to]), (falling, [from, _])) =
            (ruled.course.piece(surplus, state, false), ruled.course.piece(surplus, state, true));
        let still = |paid: f64| (Piece { rate: 0.0, force: 0.0, paid, from: surplus }, f64::INFINITY);
        if rising.slope(surplus) > 0.0 && surplus < ruled.barrier {
            let levels = [to, 0.0, highest, ruled.barrier, self.goal].into_iter().filter(|level| *level > surplus);
            (
                rising.slowed(if surplus >= highest { 1.0 - ruled.tax } else { 1.0 }),
                levels.fold(f64::INFINITY, f64::min),
            )
        } else if falling.slope(surplus) < 0.0 {
            (
                falling,
                [from, self.floor()].into_iter().filter(|level| *level < surplus).fold(f64::NEG_INFINITY, f64::max),
            )
        } else {
            // At a barrier or a threshold, all that comes in is paid out.
            still(rising.paid + rising.slope(surplus))
        }
    }

    /// Lets the time pass until `until` without a claim or a Brownian part, unless the path ends before.
    fn drift(&mut self, until: f64, random: &mut Random) -> Option<Fate> {
        let Trip { ruled, motion, .. } = *self;
        while self.path.steps < LONGEST_PATH {
            if let Some(fate) = self.at_deadline(until, random) {
                return Some(fate);
            }
            let (Path { surplus, time, .. }, (mut piece, level)) = (self.path, self.motion_now());
            let mut injected = 0.0;
            if piece.slope(surplus) < 0.0 && surplus <= self.floor() {
                match &ruled.rule {
                    Rule::Classical | Rule::Drawdown(_) => return Some(ruled.creeping()),
                    Rule::Injections => (injected, piece) = (-piece.slope(surplus), piece.slowed(0.0)),
                    Rule::Parisian { delay, .. } if self.deadline.is_infinite() => {
                        self.deadline = time + delay.draw(random)
                    }
                    Rule::Parisian { .. } | Rule::Inspected(_) => {}
                }
            }
            if time >= until {
                return None;
            }
            let is_taxed = ruled.tax > 0.0 && surplus >= self.highest && piece.slope(surplus) > 0.0;
            let longest = if is_taxed && piece.force != 0.0 { DISCOUNT_SHARE / motion.discount } else { f64::INFINITY };
            let arrival = time + piece.time_to(surplus, level);
            let stop = arrival.min(until).min(self.deadline).min(time + longest);
            if stop.is_infinite() {
                return Some(Fate::Survives);
            }
            let (path, worth) = (&mut self.path, motion.annuity(time, stop - time));
            path.surplus = if stop == arrival { level } else { piece.after(surplus, stop - time) };
            if is_taxed && stop > time {
                path.tax += ruled.tax / (1.0 - ruled.tax) * (path.surplus - surplus) / (stop - time) * worth;
            }
            (path.dividends, path.injections) =
                (path.dividends + piece.paid * worth, path.injections + injected * worth);
            (path.time, path.steps, self.highest) = (stop, path.steps + 1, self.highest.max(path.surplus));
        }
        None
    }

    /// Takes a claim, which is negative for money that comes in.
    fn jump(&mut self, claim: f64, random: &mut Random) -> Option<Fate> {
        let Trip { ruled, motion, path: Path { surplus, .. }, .. } = *self;
        (self.path.surplus, self.path.steps) = (surplus - claim, self.path.steps + 1);
        motion.pay_excess(&mut self.path);
        // Money that comes in and sets a record is taxed on its part above the old one.
        let (taxed, factor) = (ruled.tax * (self.path.surplus - self.highest).max(0.0), motion.factor(self.path.time));
        (self.path.surplus, self.path.tax) = (self.path.surplus - taxed, self.path.tax + taxed * factor);
        self.highest = self.highest.max(self.path.surplus);
        let (floor, tie) = (self.floor(), TIE * self.highest.abs().max(claim.abs()));
        let (path, origin) = (&mut self.path, if let Rule::Drawdown(_) = ruled.rule { floor } else { 0.0 });
        match &ruled.rule {
            _ if floor - path.surplus <= tie => path.surplus = path.surplus.max(floor),
            Rule::Classical | Rule::Drawdown(_) => {
                return Some(Fate::Claim { surplus: surplus - origin, deficit: origin - path.surplus });
            }
            Rule::Injections => (path.surplus, path.injections) = (0.0, path.injections - path.surplus * factor),
            Rule::Parisian { delay, .. } if self.deadline.is_infinite() => {
                self.deadline = path.time + delay.draw(random)
            }
            Rule::Parisian { .. } | Rule::Inspected(_) => {}
        }
        None
    }
}
