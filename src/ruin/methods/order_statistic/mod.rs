//! Models in which one side is an order-statistic process: the law of the time of ruin.
//!
//! All four arrangements are one race between two counters, and that is the whole duality. In an insurance model,
//! let `N(t)` count the claims and `M(y)` those that an amount `y` can pay. Ruin is `N(t) > M(u + c·t)`. In a dual
//! model, let `N(y)` count the gains that sum to at most `y`, and `M(s)` the arrivals. Ruin, at the time
//! `(u + y)/a`, is `N(y) + 1 > M(u/a + y/a)`. So a chaser `N`, with or without a lead of one, runs after a leader
//! `M` that has a head start and a speed of its own.

mod averaged;
mod forward;
mod lattice;
mod rates;
mod series;
mod solve;

use crate::algebra::Expr;
use crate::calculus::{Facts, floor};
use crate::error::Result;
use crate::model::{Distribution, Income, Ordered, Process, Role};
use crate::monitor::Monitor;
use crate::number::Accuracy;
use crate::ruin::{Basis, RuinError};

/// The two counters, up to the horizon.
#[derive(Clone)]
pub struct CounterRace {
    process: Process,
    /// The spacings of the other counter.
    other: Distribution,
    /// Whether the process is the leader. Otherwise it is the chaser.
    process_leads: bool,
    /// Whether the chaser starts at one.
    lead: bool,
    /// At the chaser's time `y`, the leader is at `head + speed·y`.
    head: Expr,
    speed: Expr,
    /// The chaser's time at the horizon, and its derivative with respect to the horizon.
    end: Expr,
    pace: Expr,
    monitor: Monitor,
}

/// A premium that does for a model without one: it is too small to reach the next point of the claims' lattice.
fn idle_speed(ordered: &Ordered, capital: &Expr, horizon: &Expr) -> Result<Expr> {
    let instead = "digits need rational claims, or finitely many sizes of claim";
    let lattice = ordered.other.lattice().filter(|_| ordered.role == Role::Arrivals && ordered.other.atoms().is_some());
    let span = lattice.map(|lattice| Expr::from(lattice.span())).filter(|span| !span.is_zero());
    let span = span.ok_or(RuinError::Unsupported { what: "a horizon without a premium in this model", instead })?;
    Ok(((floor(&(capital / &span), &Facts::default())? + 1) * span - capital) / (horizon + 1))
}

impl CounterRace {
    pub fn new(basis: &Basis, ordered: &Ordered, capital: &Expr, horizon: &Expr) -> Result<CounterRace> {
        let (lead, head, speed, end, pace) = match &basis.model().income {
            Income::Expense(rate) => (true, capital / rate, rate.powi(-1), rate * horizon - capital, rate.clone()),
            Income::Premium(rate) => (false, capital.clone(), rate.clone(), horizon.clone(), 1.into()),
            Income::Loading(_) | Income::Varying(_) => {
                (false, capital.clone(), basis.balance()?.premium.clone(), horizon.clone(), 1.into())
            }
        };
        let speed = if speed.is_zero() { idle_speed(ordered, capital, horizon)? } else { speed };
        let (process, other, monitor) = (ordered.process.clone(), ordered.other.clone(), basis.monitor().clone());
        let race = CounterRace {
            process,
            other,
            process_leads: lead == (ordered.role == Role::Arrivals),
            lead,
            head,
            speed,
            end,
            pace,
            monitor,
        };
        [race.process.void(&race.process.clock(&1.into()))?, race.other.mgf(&(-1).into())?, race.speed.clone()]
            .iter()
            .try_for_each(Expr::require_constant)?;
        race.process.require_increasing(race.process_end().approximate())?;
        Ok(race)
    }

    /// The weakest label among the parameters.
    pub fn accuracy(&self) -> Result<Accuracy> {
        let mut parameters = vec![self.process.void(&self.process.clock(&1.into()))?, self.leader_end()];
        parameters.extend(self.other.mean()?);
        Ok(parameters.iter().map(Expr::accuracy).fold(Accuracy::Exact, Accuracy::max))
    }

    fn leader_end(&self) -> Expr {
        &self.head + &self.speed * &self.end
    }

    /// How far the process runs on its own time, and how far the other counter does.
    fn process_end(&self) -> Expr {
        if self.process_leads { self.leader_end() } else { self.end.clone() }
    }

    fn other_end(&self) -> Expr {
        if self.process_leads { self.end.clone() } else { self.leader_end() }
    }
}
