//! Phase-type spacings: both counters are Markov, and the forward equations of the pair give the law of the catch.
//!
//! The equations are solved in doubles by Runge–Kutta on a mesh that is halved, with Richardson's extrapolation.
//! That gives about twelve digits at best.

use super::CounterRace;
use super::rates::Rates;
use crate::algebra::{Expr, Symbol, Tape};
use crate::error::{Result, require};
use crate::model::Family;
use crate::model::parametric::Gamma;
use crate::number::{Accuracy, Ball, Field, Magnitude, Wide};
use crate::numeric::NumericError;
use crate::numeric::lazy;
use crate::numeric::richardson::extrapolated;
use crate::ruin::Measure;

/// The most state updates that one solution may take.
const MOST_WORK: f64 = 4e9;
const MOST_COUNT: usize = 2000;

/// An entry of the sub-generator.
struct Move {
    from: usize,
    to: usize,
    rate: f64,
}

/// The equations. A state is the leader's count, the chaser's count, which is no higher, and the phase. One more
/// entry at the end gathers the mass that is caught; a leader that passes `cap` is taken to be safe.
struct System<'a> {
    race: &'a CounterRace,
    rates: Rates,
    start: Vec<f64>,
    /// The entries of the sub-generator that are not zero, and the exit rates.
    moves: Vec<Move>,
    exits: Vec<f64>,
    cap: usize,
    head: f64,
    speed: f64,
}

impl System<'_> {
    fn place(&self, leader: usize, chaser: usize) -> usize {
        (leader * (leader + 1) / 2 + chaser) * self.start.len()
    }

    /// The process's rates by count and the factor on the phase rates, at a time of the first or the second stage.
    /// In the first the leader runs alone, on its own time.
    fn pace(&self, racing: bool, time: f64) -> (Vec<f64>, f64) {
        let (leader_time, leader_speed) =
            if racing { (self.head + self.speed * time, self.speed) } else { (time, 1.0) };
        let mut rates = vec![0.0; self.cap + 1];
        if self.race.process_leads {
            self.rates.fill(leader_time, &mut rates);
            rates.iter_mut().for_each(|rate| *rate *= leader_speed);
        } else if racing {
            self.rates.fill(time, &mut rates);
        }
        (rates, if self.race.process_leads { f64::from(u8::from(racing)) } else { leader_speed })
    }

    fn derivative(&self, racing: bool, (rates, clock): &(Vec<f64>, f64), state: &[f64], change: &mut [f64]) {
        let (order, caught, lead) = (self.start.len(), state.len() - 1, usize::from(self.race.lead));
        change.fill(0.0);
        for leader in 0..=self.cap {
            for chaser in 0..=if racing { leader } else { 0 } {
                let here = self.place(leader, chaser);
                let mass = &state[here..here + order];
                if mass.iter().all(|probability| probability.abs() < 1e-290) {
                    continue;
                }
                let ahead = (leader < self.cap).then(|| self.place(leader + 1, chaser));
                let closer = Some(if chaser < leader { here + order } else { caught });
                let (by_process, by_phase) = if self.race.process_leads { (ahead, closer) } else { (closer, ahead) };
                let rate = rates[if self.race.process_leads { leader } else { chaser.saturating_sub(lead) }];
                let mut ended = 0.0;
                for (phase, probability) in mass.iter().enumerate() {
                    change[here + phase] -= rate * probability;
                    by_process.into_iter().for_each(|to| change[(to + phase).min(caught)] += rate * probability);
                    ended += clock * self.exits[phase] * probability;
                }
                self.moves.iter().for_each(|&Move { from, to, rate }| change[here + to] += clock * rate * mass[from]);
                for (to, (phase, share)) in
                    by_phase.into_iter().flat_map(|to| self.start.iter().enumerate().map(move |entry| (to, entry)))
                {
                    change[(to + phase).min(caught)] += ended * share;
                }
            }
        }
    }

    /// Points from 0 to `end`, about one move of the fastest state apart. They crowd towards 0 where a mean
    /// function may be singular.
    fn mesh(&self, racing: bool, end: f64) -> Result<Vec<f64>> {
        let graded = matches!(self.rates, Rates::Timed(_)) && (!racing || !self.race.process_leads || self.head == 0.0);
        let fastest_phase = self.moves.iter().map(|entry| -entry.rate).fold(0.0, f64::max);
        let mut mesh = vec![if graded { end * 1e-40 } else { 0.0 }];
        while let Some(&time) = mesh.last().filter(|time| **time < end) {
            let (rates, clock) = self.pace(racing, time);
            let step = (end / 16.0).min(1.0 / (rates.into_iter().fold(0.0, f64::max) + clock * fastest_phase));
            mesh.push((time + if graded { step.min(time) } else { step }).min(end));
            let work = (mesh.len() * self.place(self.cap + 1, 0)) as f64 * 100.0;
            require(work < MOST_WORK && mesh.len() < 100_000, NumericError::Unsettled("the forward equation"))?;
        }
        Ok(mesh)
    }

    fn advance(&self, racing: bool, end: f64, splits: usize, state: &mut [f64]) -> Result<()> {
        let [mut slope, mut trial, mut total] = [0; 3].map(|_| state.to_vec());
        for pair in self.mesh(racing, end)?.windows(2) {
            self.race.monitor.proceed()?;
            let step = (pair[1] - pair[0]) / splits as f64;
            for time in (0..splits).map(|k| pair[0] + k as f64 * step) {
                let paces = [0.0, 0.5, 1.0].map(|share| self.pace(racing, time + share * step));
                trial.copy_from_slice(state);
                total.copy_from_slice(state);
                for (pace, weight, next) in [(0, 1.0, 0.5), (1, 2.0, 0.5), (1, 2.0, 1.0), (2, 1.0, 0.0)] {
                    self.derivative(racing, &paces[pace], &trial, &mut slope);
                    for (((trial, total), slope), initial) in trial.iter_mut().zip(&mut total).zip(&slope).zip(&*state)
                    {
                        (*trial, *total) = (initial + next * step * slope, *total + weight * step / 6.0 * slope);
                    }
                }
                state.copy_from_slice(&total);
            }
        }
        Ok(())
    }

    fn solve(&self, measure: Measure, splits: usize) -> Result<f64> {
        let (order, end) = (self.start.len(), self.race.end.approximate());
        let mut state = vec![0.0; self.place(self.cap + 1, 0) + 1];
        state[..order].copy_from_slice(&self.start);
        self.advance(false, self.head, splits, &mut state)?;
        let caught = state.len() - 1;
        for leader in (0..=self.cap).filter(|_| self.race.lead) {
            for phase in self.place(leader, 0)..self.place(leader, 1) {
                let moved = std::mem::take(&mut state[phase]);
                state[if leader == 0 { caught } else { phase + order }] += moved;
            }
        }
        self.advance(true, end, splits, &mut state)?;
        let mut change = state.clone();
        self.derivative(true, &self.pace(true, end), &state, &mut change);
        Ok(if measure == Measure::Density { change[caught] * self.race.pace.approximate() } else { state[caught] })
    }
}

impl CounterRace {
    /// For each count, a bound on the probability that both counters reach it: all that a cap there leaves out.
    fn overflow(&self) -> Result<impl Fn(usize) -> f64 + Send + Sync + use<>> {
        let (law, clock) = (self.process.count_law()?, self.process.clock(&self.process_end()).enclose(1200)?);
        let is_cheap = !matches!(&self.process.0, Family::Mixed(mixing) if mixing.family::<Gamma>().is_none());
        let mut tails = vec![clock.integer(1)];
        let mut power = clock.integer(1);
        for weight in if is_cheap && !self.process.is_poisson() { law(&clock, MOST_COUNT) } else { vec![] } {
            tails.push(tails[tails.len() - 1].minus(&weight.times(&power)));
            power = power.times(&clock);
        }
        let (tape, end, mean) = (
            Tape::new([&self.other.mgf(&Symbol::Wait.expr())?], &[Symbol::Wait])?,
            self.other_end().approximate(),
            clock.to_f64(),
        );
        let chernoff: Vec<(f64, f64)> = (-8..60)
            .map(|k| (f64::from(k) / 2.0).exp2())
            .map(|rate| (rate, tape.run(&[Wide::from(-rate / end.max(1e-300))])[0].log2()))
            .collect();
        let is_poisson = self.process.is_poisson();
        Ok(move |count: usize| {
            let n = count as f64;
            let renewal = chernoff
                .iter()
                .map(|(rate, log)| (rate * std::f64::consts::LOG2_E + n * log).exp2())
                .fold(1.0, f64::min);
            let poisson = if is_poisson && n > mean { (n - mean + n * (mean / n).ln()).exp() } else { 1.0 };
            renewal.min(poisson).min(tails.get(count).map_or(1.0, |tail| tail.upper().to_f64()))
        })
    }

    /// `None` unless the spacings are of phase type, without an atom at zero.
    pub(super) fn forward(&self, measure: Measure) -> Result<Option<Expr>> {
        let phases = self.other.phases().filter(|spacing| spacing.atom().is_zero());
        let (Some(phases), Some(_)) = (phases, Rates::new(&self.process, 0)?) else { return Ok(None) };
        let (race, overflow, generator) = (self.clone(), self.overflow()?, phases.generator.map(Expr::approximate));
        Ok(Some(lazy::costly(Accuracy::Estimated, move |bits| {
            let order = phases.order();
            let system = |cap: usize, level: i32| -> Result<System> {
                let entries = (0..order).flat_map(|from| (0..order).map(move |to| (from, to)));
                let entries = entries.map(|(from, to)| Move { from, to, rate: generator[(from, to)] });
                Ok(System {
                    race: &race,
                    rates: Rates::new(&race.process, level.min(3))?.ok_or(NumericError::Unsettled("the mixing law"))?,
                    start: phases.start.iter().map(Expr::approximate).collect(),
                    moves: entries.filter(|entry| entry.rate != 0.0).collect(),
                    exits: phases.exit_rates().iter().map(Expr::approximate).collect(),
                    cap,
                    head: race.head.approximate(),
                    speed: race.speed.approximate(),
                })
            };
            let tolerance = f64::from(bits).min(41.0).exp2().recip();
            let (mut neglected, mut cap, mut coarse) = (tolerance * 1e-4, 0, 0.0);
            while neglected > 1e-300 {
                cap = (2..MOST_COUNT)
                    .find(|&cap| overflow(cap - 1) <= neglected)
                    .ok_or(NumericError::Unsettled("the forward equation"))?;
                coarse = system(cap, 0)?.solve(measure, 1)?;
                if neglected <= coarse * tolerance / 100.0 || overflow(cap - 1) == 0.0 {
                    break;
                }
                neglected = if coarse > 0.0 { coarse * tolerance / 200.0 } else { neglected * neglected };
            }
            let coarsest = system(cap, 0)?;
            let work = (coarsest.mesh(true, race.end.approximate())?.len() * coarsest.place(cap + 1, 0)) as f64 * 12.0;
            let (mut last, mut error) = (vec![coarse], f64::INFINITY);
            for level in (1..9).take_while(|&level| level < 3 || work * f64::from(level).exp2() < MOST_WORK) {
                let mut row = vec![system(cap, level)?.solve(measure, 1 << level)?];
                for (k, earlier) in last.iter().enumerate().take(4) {
                    row.extend(extrapolated(&[*earlier, row[k]], f64::from(16 << k)));
                }
                let change = (row[row.len() - 1] - last[last.len() - 1]).abs();
                // One small change can be luck, so the last one, scaled by the order of the method, counts too.
                (error, last) = (change.max(if error.is_finite() { error / 2000.0 } else { change * 10.0 }), row);
                if level > 1 && error < last[0] * tolerance {
                    break;
                }
            }
            let value = last[last.len() - 1];
            let floor = if overflow(cap - 1) == 0.0 { 0.0 } else { 10.0 * overflow(cap - 1) + 1e-280 };
            Ok(Ball::from_f64(value, 64).widened(Magnitude::from_f64(error + floor + value.abs() * 2e-13)))
        })))
    }
}
