//! Paths under a tax, injections or another rule of ruin. Between claims the surplus rises in straight pieces.

use super::motion::{Fate, Motion, Path};
use super::sampler::{Sampler, number};
use super::source::Source;
use super::{LONGEST_PATH, Random};
use crate::error::{Result, require};
use crate::model::{Flow, Model, Ruin, Rules};
use crate::monitor::Monitor;
use crate::numeric::NumericError;
use crate::ruin::RuinError;

/// A claim that takes the surplus to a level exactly is told from one that passes it by this share of the amounts.
const TIE: f64 = 1e-12;

/// Two times are the same if they differ by no more than this share.
const SAME_TIME: f64 = 1e-10;

enum Rule {
    Classical,
    Parisian(Sampler),
    Inspected(Sampler),
    Drawdown(f64),
    Injections,
}

pub(super) struct Ruled {
    rule: Rule,
    tax: f64,
}

/// What a path must remember for the rules.
struct Memory {
    highest: f64,
    /// The time of the next inspection, or the end of the delay.
    deadline: f64,
}

impl Ruled {
    /// For a model without its rules; `None` if those are classical.
    pub fn new(model: &Model, rules: &Rules, monitor: &Monitor) -> Result<Option<Ruled>> {
        if rules.are_classical() {
            return Ok(None);
        }
        let first = model.first.as_ref().and_then(|first| first.wait());
        let wait = match &model.flow {
            Flow::Renewal(joint) => joint.wait(),
            Flow::Gaps { wait, .. } => Some(wait.clone()),
            _ => None,
        };
        // With atoms in the waits, claims could tie with inspections and delays.
        let has_ties =
            wait.iter().chain(&first).any(|wait| wait.may_have_atoms()) || matches!(model.flow, Flow::Ordered(_));
        let instead = "it needs a premium, waits without atoms, no `variance`, and not both a tax and dividends";
        let is_fit = model.variance.is_none()
            && model.expense().is_none()
            && !has_ties
            && (rules.tax.is_none() || model.dividends.is_none());
        require(is_fit, RuinError::Unsupported { what: "simulation of these rules in this model", instead })?;
        let rule = match &rules.ruin {
            Ruin::Classical => Rule::Classical,
            Ruin::Parisian(delay) => Rule::Parisian(Sampler::new(delay, 0.0, monitor)?),
            Ruin::Inspected(gap) => Rule::Inspected(Sampler::new(gap, 0.0, monitor)?),
            Ruin::Drawdown(depth) => Rule::Drawdown(number(depth)?),
            Ruin::Injections(_) => Rule::Injections,
        };
        Ok(Some(Ruled { rule, tax: rules.tax.as_ref().map_or(Ok(0.0), number)? }))
    }

    /// Lets the time pass until `until` without a claim, unless the path ends before.
    fn rise(
        &self,
        motion: &Motion,
        goal: f64,
        until: f64,
        path: &mut Path,
        memory: &mut Memory,
        random: &mut Random,
    ) -> Option<Fate> {
        while path.steps < LONGEST_PATH {
            if path.surplus >= goal {
                return Some(Fate::Reaches);
            }
            // Gaps that add up to the horizon may pass it by a rounding.
            if until.is_finite() && (memory.deadline - until).abs() <= SAME_TIME * until {
                memory.deadline = until;
            }
            match &self.rule {
                Rule::Parisian(_) if path.surplus >= 0.0 => memory.deadline = f64::INFINITY,
                _ if path.time >= memory.deadline && path.surplus < 0.0 => {
                    return Some(Fate::Claim { surplus: f64::NAN, deficit: -path.surplus });
                }
                Rule::Inspected(gap) if path.time >= memory.deadline => memory.deadline += gap.draw(random),
                _ => {}
            }
            if path.time >= until && path.time < memory.deadline {
                return None;
            }
            let taxed = if path.surplus >= memory.highest { self.tax * motion.slope } else { 0.0 };
            let paid = if path.surplus >= motion.level { motion.paid.unwrap_or(motion.slope) } else { 0.0 };
            let slope = motion.slope - taxed - paid;
            let next = [0.0, memory.highest, motion.level, goal]
                .into_iter()
                .filter(|level| *level > path.surplus)
                .fold(f64::INFINITY, f64::min);
            let arrival = if slope > 0.0 { path.time + (next - path.surplus) / slope } else { f64::INFINITY };
            let stop = arrival.min(until).min(memory.deadline);
            if stop.is_infinite() {
                return Some(Fate::Survives);
            }
            path.tax += taxed * motion.annuity(path.time, stop - path.time);
            motion.flow(path, stop - path.time, slope, paid);
            (path.time, path.steps) = (stop, path.steps + 1);
            path.surplus = if stop == arrival { next } else { path.surplus };
            memory.highest = memory.highest.max(path.surplus);
        }
        None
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
        let mut memory = Memory { highest: path.surplus, deadline };
        while path.steps < LONGEST_PATH {
            if path.surplus > safe {
                return Ok((path, Fate::Survives));
            }
            let (wait, claim) = source.next(&mut state, [end - path.time, f64::INFINITY], random)?;
            let time = path.time + wait;
            if let Some(fate) = self.rise(motion, goal, time.min(end), &mut path, &mut memory, random) {
                return Ok((path, fate));
            }
            if time > end {
                return Ok((path, Fate::Survives));
            }
            let surplus = path.surplus;
            (path.surplus, path.steps) = (surplus - claim, path.steps + 1);
            motion.pay_excess(&mut path);
            // Money that comes in and sets a record is taxed on its part above the old one.
            let taxed = self.tax * (path.surplus - memory.highest).max(0.0);
            (path.surplus, path.tax) = (path.surplus - taxed, path.tax + taxed * motion.factor(path.time));
            memory.highest = memory.highest.max(path.surplus);
            let floor = if let Rule::Drawdown(depth) = self.rule { memory.highest - depth } else { 0.0 };
            let deficit = floor - path.surplus;
            match &self.rule {
                _ if deficit <= TIE * (surplus.abs() + claim.abs()) => path.surplus = path.surplus.max(floor),
                Rule::Classical | Rule::Drawdown(_) => {
                    return Ok((path, Fate::Claim { surplus: surplus - floor, deficit }));
                }
                Rule::Injections => {
                    (path.surplus, path.injections) = (0.0, path.injections + deficit * motion.factor(path.time))
                }
                Rule::Parisian(delay) if surplus >= 0.0 => memory.deadline = path.time + delay.draw(random),
                Rule::Parisian(_) | Rule::Inspected(_) => {}
            }
        }
        Err(NumericError::Unsettled("a path").into())
    }
}
