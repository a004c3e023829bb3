//! Finite sums of Appell and Abel–Gontcharov polynomials, for a renewal counter with lattice spacings.
//!
//! Let `V_n` be the points of that counter. Given its count, the process has uniform points on its clock, so
//! staying on one side of the `V_n` has a polynomial probability (Proposition A.1 of the duality paper). The
//! polynomials are averaged over the `V_n` level by level, with `e_k(ν) = Σ_n P(V_n = k)·(z·ν)ⁿ/n!` in the place of
//! `νⁿ/n!`; the power of `z` keeps the count `n` for the law of the process. They alternate in sign and cancel
//! badly, so they are computed in balls, or exactly.

use num_traits::{Signed, ToPrimitive, Zero};
use rayon::prelude::*;

use super::CounterRace;
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Series, Symbol};
use crate::error::Result;
use crate::limits;
use crate::model::Family;
use crate::number::{Accuracy, Ball, Field, Rational, Scalar, exact};
use crate::numeric::lazy;
use crate::numeric::panjer::poisson_sum;
use crate::ruin::Measure;

/// With at most this many levels, a Poisson model gets its formula in exact numbers.
const EXACT_LEVELS: usize = 40;
/// Sums with more work than this take about a second, which is too long for each value of a search.
const SEARCH_WORK: usize = 5_000_000;
/// Seal's formula is about this many times as quick as the sums.
const SEAL_GAIN: usize = 5;

/// The spacings in lattice steps, given that they are not zero, with their probabilities.
#[derive(Clone)]
struct Lattice {
    step: Rational,
    jumps: Vec<(usize, Expr)>,
    /// The probability of a spacing that is not zero.
    proper: Expr,
}

fn convolved<F: Field>(a: &[F], b: &[F], level: usize) -> F {
    let pairs = a.iter().zip(b[..=level].iter().rev()).filter(|(a, b)| !a.vanishes() && !b.vanishes());
    pairs.fold(b[0].integer(0), |sum, (a, b)| sum.plus(&a.times(b)))
}

/// The Appell side: for each level, the mass of the paths that reach it by `end` without ever being early.
/// `clocks[j]` is the earliest clock time at which level `j` may be reached.
pub(super) fn appell_masses<F: Field>(jumps: &[(usize, F)], clocks: &[F], end: &F) -> Vec<F> {
    let mut constants = vec![end.integer(1)];
    for block in (1..clocks.len()).collect::<Vec<_>>().chunks(16) {
        let rows: Vec<Vec<F>> = block
            .par_iter()
            .map(|&j| if clocks[j].vanishes() { vec![] } else { poisson_sum(jumps, &clocks[j], j) })
            .collect();
        for (&j, row) in block.iter().zip(rows) {
            constants.push(if row.is_empty() { end.integer(0) } else { convolved(&constants, &row, j).negated() });
        }
    }
    let last = poisson_sum(jumps, end, clocks.len() - 1);
    (0..clocks.len()).into_par_iter().map(|j| convolved(&constants, &last, j)).collect()
}

/// The Abel–Gontcharov side: for each level, the mass of the paths that are first caught there.
/// `clocks[j]` is the clock time at which a path that is still at level `j` is caught.
pub(super) fn gontcharov_masses<F: Field>(jumps: &[(usize, F)], clocks: &[F]) -> Vec<F> {
    let mut masses = vec![clocks[0].integer(0); clocks.len()];
    masses[0] = clocks[0].integer(1);
    for block in (0..clocks.len()).collect::<Vec<_>>().chunks(16) {
        let rows: Vec<Vec<F>> =
            block.par_iter().map(|&i| poisson_sum(jumps, &clocks[i].negated(), clocks.len() - 1 - i)).collect();
        for (&i, row) in block.iter().zip(rows) {
            let (done, later) = masses.split_at_mut(i + 1);
            later.iter_mut().zip(&row[1..]).for_each(|(mass, power)| *mass = mass.minus(&done[i].times(power)));
        }
    }
    masses
}

/// One race without a lead for the process, or with one for the lattice: the two cases that have a formula.
#[derive(Clone)]
struct Sums {
    race: CounterRace,
    lattice: Lattice,
    /// The clock at each level, and at the end.
    clocks: Vec<Expr>,
    end: Expr,
    /// For a density, what multiplies the mass at each level to give the rate of ruin from it.
    exposure: Option<Vec<Expr>>,
}

impl Sums {
    fn new(race: CounterRace, lattice: &Lattice, measure: Measure) -> Result<Option<Sums>> {
        let Some(reach) = race.levels(lattice) else { return Ok(None) };
        limits::LATTICE_WORK.admit(race.work(lattice, reach))?;
        // Points of the process that bring a spacing of zero change nothing, so they are thinned out.
        let clock = |time: &Expr| race.process.clock(time) * &lattice.proper;
        let at_level = |j: usize| {
            let level = Expr::from(&lattice.step * exact::integer(j as i64));
            let time =
                if race.process_leads { &race.head + &race.speed * level } else { (level - &race.head) / &race.speed };
            Ok(clock(&if time.is_negative()? { 0.into() } else { time }))
        };
        let speed = race.process.clock(&Symbol::Wait.expr()).derivative(&Symbol::Wait).at(&Symbol::Wait, &race.end);
        let beyond = |j: usize| {
            Expr::sum(lattice.jumps.iter().filter(|(size, _)| j + size > reach).map(|(_, p)| p.clone()))
                * &lattice.proper
                * &speed
                * &race.pace
        };
        let exposure = (measure == Measure::Density).then(|| (0..=reach).map(beyond).collect());
        Ok(Some(Sums {
            clocks: (0..=reach).map(at_level).collect::<Result<_>>()?,
            end: clock(&race.process_end()),
            race,
            lattice: lattice.clone(),
            exposure,
        }))
    }

    /// The answer in a field `F`, from masses in a ring `R` that keeps the counts. `settle(mass, clock, more)`
    /// applies the law of the count to a mass, as if there were `more` further points at once.
    fn total<F: Field, R: Field>(
        &self,
        number: &dyn Fn(&Expr) -> Result<F>,
        lift: &dyn Fn(F, bool) -> R,
        settle: &dyn Fn(&R, &Expr, usize) -> Result<F>,
    ) -> Result<F> {
        let jumps = self
            .lattice
            .jumps
            .iter()
            .map(|(size, p)| Ok((*size, lift(number(p)?, true))))
            .collect::<Result<Vec<_>>>()?;
        let clocks = self.clocks.iter().map(|clock| Ok(lift(number(clock)?, false))).collect::<Result<Vec<_>>>()?;
        let zero = number(&0.into())?;
        if self.race.process_leads {
            let masses = gontcharov_masses(&jumps, &clocks);
            return masses
                .iter()
                .zip(&self.clocks)
                .try_fold(zero, |sum, (mass, clock)| Ok(sum.plus(&settle(mass, clock, 0)?)));
        }
        let masses = appell_masses(&jumps, &clocks, &lift(number(&self.end)?, false));
        let weighted = |(j, mass): (usize, &R)| {
            Ok(self
                .exposure
                .as_ref()
                .map(|exposures| number(&exposures[j]))
                .transpose()?
                .map_or_else(|| mass.clone(), |exposure| mass.times(&lift(exposure, false))))
        };
        let total = masses
            .iter()
            .enumerate()
            .map(weighted)
            .try_fold(masses[0].integer(0), |sum, mass: Result<R>| mass.map(|mass| sum.plus(&mass)))?;
        if self.exposure.is_some() {
            settle(&total, &self.end, 1)
        } else {
            Ok(zero.integer(1).minus(&settle(&total, &self.end, 0)?))
        }
    }

    /// The probability for a homogeneous Poisson chaser, by Seal's formula. Its long sums have no negative terms, so it
    /// needs no extra precision.
    ///
    /// A path that ends below the leader, but was ahead before, was level with it for a last time at some level `j`.
    /// From there it stayed below, which has the probability `E[(1 - S/left)⁺]` for its sum `S` over the levels left.
    fn by_seal(&self, precision: u32) -> Result<Ball> {
        let number = |formula: &Expr| formula.enclose(precision);
        let jumps = self.lattice.jumps.iter().map(|(size, p)| Ok((*size, number(p)?))).collect::<Result<Vec<_>>>()?;
        let (end, last) = (number(&self.end)?, self.clocks.len() - 1);
        let (room, zero) = (self.race.other_end() / Expr::from(self.lattice.step.clone()), end.integer(0));
        let sum = |terms: &[Ball]| terms.iter().fold(zero.clone(), |sum, term| sum.plus(term));
        let returning = |j: usize| {
            self.race.monitor.proceed()?;
            let (clock, left) = (number(&self.clocks[j])?, number(&(&room - j as i64))?);
            let after = poisson_sum(&jumps, &end.minus(&clock), last - j);
            let mean =
                (0..).zip(&after).fold(zero.clone(), |mean, (level, mass)| mean.plus(&mass.times_integer(level)));
            let stays = if j == last { sum(&after) } else { sum(&after).minus(&mean.over(&left)) };
            Ok(poisson_sum(&jumps, &clock, j)[j].times(&stays))
        };
        let levels = (1..=last).into_par_iter().filter(|j| !self.clocks[*j].is_zero());
        let survival =
            sum(&poisson_sum(&jumps, &end, last)).minus(&sum(&levels.map(returning).collect::<Result<Vec<_>>>()?));
        Ok(end.integer(1).minus(&survival.times(&end.negated().exp())))
    }

    fn value(self) -> Result<Expr> {
        let parts = || self.clocks.iter().chain([&self.end]).chain(self.lattice.jumps.iter().map(|(_, p)| p));
        if self.race.process.is_poisson()
            && self.clocks.len() <= EXACT_LEVELS
            && parts().all(|part| part.rational().is_some())
        {
            return Ring::simplify(&self.total(
                &|formula| Ok(formula.clone()),
                &|value, _| value,
                &|mass: &Expr, clock, _| Ok(mass * (-clock).exp()),
            )?);
        }
        let accuracy = self.race.process.void(&self.end)?.accuracy().max(Accuracy::Certified);
        let law = self.race.process.count_law()?;
        Ok(lazy::costly(accuracy, move |bits| {
            self.race.monitor.proceed()?;
            if matches!(self.race.process.0, Family::Poisson(_)) && !self.race.process_leads && self.exposure.is_none()
            {
                return self.by_seal(bits + 64);
            }
            // The sums lose a few bits for each level.
            let precision = bits + 32 + 2 * self.clocks.len() as u32;
            let number = |formula: &Expr| formula.enclose(precision);
            if self.race.process.is_poisson() {
                return self.total(&number, &|ball, _| ball, &|mass: &Ball, clock, _| {
                    Ok(mass.times(&number(&(-clock).exp())?))
                });
            }
            let most = if let Family::Death { size, .. } = self.race.process.0 { size } else { usize::MAX };
            let length = (self.clocks.len() / self.lattice.jumps[0].0).min(most) + 2;
            let lift = |ball: Ball, marked: bool| {
                Series::new(if marked { vec![ball.integer(0), ball] } else { vec![ball] }, length)
            };
            let settle = |mass: &Series<Ball>, clock: &Expr, more: usize| {
                let (weights, mut factorial) = (law(&number(clock)?, length + more), number(&1.into())?);
                let terms = (0..length + more).map(|n| {
                    factorial = factorial.times_integer(n.max(1) as i64);
                    mass.coefficient(n as i64 - more as i64).times(&weights[n]).times(&factorial)
                });
                Ok(terms.reduce(|sum, term| sum.plus(&term)).unwrap_or_else(|| Ball::indeterminate(precision)))
            };
            self.total(&number, &lift, &settle)
        }))
    }
}

impl CounterRace {
    /// The lattice of the spacings; `None` if they have none.
    fn lattice(&self) -> Option<Lattice> {
        let atoms = self.other.atoms()?;
        let step = atoms.iter().fold(Rational::zero(), |step, (value, _)| exact::common_step(&step, value));
        let proper = self.other.atom_at_zero().complement();
        let jump = |(value, p): &(Rational, Expr)| Some(((value / &step).to_integer().to_usize()?, p / &proper));
        let jumps = atoms.iter().filter(|(value, _)| value.is_positive()).map(jump).collect::<Option<Vec<_>>>()?;
        (!jumps.is_empty()).then_some(Lattice { step, jumps, proper })
    }

    /// The last level of the lattice that the race reaches, if it ends at a rational point.
    fn levels(&self, lattice: &Lattice) -> Option<usize> {
        self.other_end().rational().map(|reach| (reach / &lattice.step).floor().to_usize().unwrap_or(usize::MAX))
    }

    /// About the operations in the sums up to a level.
    fn work(&self, lattice: &Lattice, reach: usize) -> usize {
        let counts = (reach / lattice.jumps[0].0).saturating_add(2);
        let markers = if self.process.is_poisson() { 1 } else { counts.saturating_pow(2) / 8 + 1 };
        let factors = [reach, reach, lattice.jumps.len().min(reach) + 1, markers, 2 + reach / 100];
        factors.into_iter().fold(1, usize::saturating_mul)
    }

    /// Whether the spacings lie on a lattice, but its sums would take too long for a search.
    pub fn has_slow_sums(&self) -> bool {
        let most = SEARCH_WORK * if matches!(self.process.0, Family::Poisson(_)) { SEAL_GAIN } else { 1 };
        self.lattice().and_then(|lattice| Some(self.work(&lattice, self.levels(&lattice)?))) > Some(most)
    }

    /// `None` if the race does not end at a rational point of the lattice's axis.
    pub(super) fn on_lattice(&self, measure: Measure) -> Result<Option<Expr>> {
        let Some(lattice) = self.lattice() else { return Ok(None) };
        if self.lead == self.process_leads {
            return Sums::new(self.clone(), &lattice, measure)?.map(Sums::value).transpose();
        }
        // The other two arrangements follow by conditioning on the first spacing (Theorems 4.1 and 5.1).
        let mut terms = vec![];
        for (value, probability) in self.other.atoms().unwrap_or_default() {
            let (head, end) = if self.lead {
                (&self.head - value, self.end.clone())
            } else {
                (&self.head + &self.speed * value.clone(), &self.end - value)
            };
            let conditional = match (head.is_negative()?, end.is_negative()?) {
                (true, _) => Some(i64::from(measure == Measure::Probability).into()),
                (_, true) => Some(0.into()),
                _ => CounterRace { head, end, lead: !self.lead, ..self.clone() }.on_lattice(measure)?,
            };
            terms.push(conditional.map(|term| term * probability));
        }
        terms.into_iter().collect::<Option<Vec<_>>>().map(|terms| Ring::simplify(&Expr::sum(terms))).transpose()
    }
}
