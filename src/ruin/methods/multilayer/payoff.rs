//! Penalties at ruin that have a closed form, and how they enter the equation.
//!
//! One that depends on the deficit alone is a value below the floor. One that depends on the surplus before ruin is
//! a source: the rate of claims times the mean penalty of a claim that passes the surplus.

use super::amount::{Amount, add_scaled, dot, scaled, taylor};
use super::fluid::Fluid;
use super::modes::Modes;
use super::wave::{End, Wave};
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Series, Symbol};
use crate::calculus::{Monomial, exponential_terms, value_at};
use crate::error::{Result, require};
use crate::limits;
use crate::number::Field;
use crate::ruin::{DEFICIT, RuinError, SURPLUS};

/// A pole of the claim's transform.
#[derive(Clone)]
pub struct Pole<F> {
    pub rate: F,
    pub order: usize,
    pub formula: Option<Expr>,
}

/// The terms of a penalty that have one rate in the surplus.
#[derive(Clone)]
struct Group {
    rate: Expr,
    /// Each with its power of the surplus. The monomial is in the deficit.
    terms: Vec<(usize, Monomial)>,
}

#[derive(Clone)]
pub struct Payoff {
    /// The terms in the deficit alone.
    of_deficit: Vec<Monomial>,
    of_surplus: Vec<Group>,
    /// A level: a deficit above it counts 1.
    tail: Option<Expr>,
    /// The penalty at ruin without a claim, which leaves no surplus and no deficit.
    pub creeping: Expr,
}

impl Payoff {
    /// A penalty on ruin without a claim alone.
    pub fn creeping(value: Expr) -> Payoff {
        Payoff { of_deficit: vec![], of_surplus: vec![], tail: None, creeping: value }
    }

    /// `exp(-rate·deficit)`.
    pub fn discounted_deficit(rate: Expr) -> Payoff {
        Payoff { of_deficit: vec![Monomial { coefficient: 1.into(), power: 0, rate }], ..Payoff::creeping(1.into()) }
    }

    pub fn tail(level: Expr) -> Payoff {
        Payoff { tail: Some(level), ..Payoff::creeping(0.into()) }
    }

    /// The penalty at ruin without a claim, given its formula in [`SURPLUS`] and [`DEFICIT`].
    pub fn at_origin(penalty: &Expr) -> Result<Expr> {
        let in_turn =
            |[first, second]: [&Symbol; 2]| value_at(&value_at(penalty, first, &0.into())?, second, &0.into());
        let (value, other) = (in_turn([&DEFICIT, &SURPLUS])?, in_turn([&SURPLUS, &DEFICIT])?);
        let missing =
            RuinError::DoesNotExist { what: "penalty for ruin without a claim", why: "w(0, 0) is not defined" };
        require(Ring::simplify(&(&value - other))?.is_zero(), missing).map(|()| value)
    }

    /// `None` unless the formula is a sum of polynomials times exponentials.
    pub fn of(penalty: &Expr) -> Result<Option<Payoff>> {
        let Some(by_surplus) = exponential_terms(penalty, &SURPLUS)? else { return Ok(None) };
        let mut payoff = Payoff::creeping(0.into());
        for Monomial { coefficient, power, rate } in by_surplus {
            let by_deficit = exponential_terms(&coefficient, &DEFICIT)?.filter(|_| !rate.has(&DEFICIT));
            let Some(by_deficit) = by_deficit else { return Ok(None) };
            limits::MOMENT.admit(by_deficit.iter().map(|term| term.power).fold(power, usize::max))?;
            if power == 0 && rate.is_zero() {
                payoff.of_deficit.extend(by_deficit);
                continue;
            }
            let terms = by_deficit.into_iter().map(|term| (power, term));
            match payoff.of_surplus.iter_mut().find(|group| group.rate == rate) {
                Some(group) => group.terms.extend(terms),
                None => payoff.of_surplus.push(Group { rate, terms: terms.collect() }),
            }
        }
        Ok(Some(Payoff { creeping: Payoff::at_origin(penalty)?, ..payoff }))
    }

    fn monomials(&self) -> impl Iterator<Item = &Monomial> {
        self.of_deficit.iter().chain(self.of_surplus.iter().flat_map(|group| &group.terms).map(|(_, term)| term))
    }

    /// The rates at which it falls, in the deficit or in the surplus.
    pub fn rates(&self) -> impl Iterator<Item = &Expr> {
        self.monomials().map(|term| &term.rate).chain(self.of_surplus.iter().map(|group| &group.rate))
    }

    /// All the formulas in it.
    pub fn parameters(&self) -> impl Iterator<Item = &Expr> {
        self.rates().chain(self.monomials().map(|term| &term.coefficient)).chain(&self.tail).chain([&self.creeping])
    }

    /// Whether any claim earns it.
    pub fn counts_claims(&self) -> bool {
        self.tail.is_some() || self.monomials().next().is_some()
    }

    /// Whether the poles of the claim are needed, if only to see that it does not grow too fast.
    pub fn needs_poles(&self) -> bool {
        self.tail.is_some() || !self.of_surplus.is_empty() || self.rates().any(|rate| !rate.is_zero())
    }

    /// The derivatives of `z` at a capital of zero.
    pub fn memory<F: Amount>(&self, modes: &Modes<F>, poles: &[Pole<F>]) -> Result<Vec<F>> {
        let (fluid, zero) = (&modes.fluid, modes.fluid.zero());
        let (mut memory, ones) = (vec![zero.clone(); fluid.falling()], vec![zero.integer(1); fluid.classes()]);
        for term in self.monomials() {
            let rate = zero.lift(&term.rate)?;
            require(poles.iter().all(|pole| pole.rate.plus(&rate).is_right()), RuinError::Unintegrable)?;
        }
        for term in &self.of_deficit {
            let below = Wave::monomial(zero.lift(&-&term.rate)?, term.power, &ones);
            add_scaled(&mut memory, &zero.lift(&term.coefficient)?, &modes.memory_below(&below));
        }
        for (level, pole) in self.tail.iter().flat_map(|level| poles.iter().map(move |pole| (level, pole))) {
            let beyond = pole.inverse(fluid).filtered(&reciprocal(&pole.rate, 1, pole.order)).moved(&zero.lift(level)?);
            add_scaled(
                &mut memory,
                &ones[0],
                &beyond.map(|part| scaled(&ones, &part[0])).derivatives(0, fluid.depth()),
            );
        }

        if fluid.variance.is_some() {
            // The last derivative follows from D(s)·z = v.
            let (last, creeping) = (memory.len() - 1, zero.lift(&self.creeping)?);
            let lower = dot(&zero, fluid.denominator.iter().zip(&memory[..last]));
            memory[last] = creeping.minus(&lower).over(&fluid.denominator[last]);
        }
        Ok(memory)
    }

    /// The sources, anchored at a capital of zero, each with the formula of its rate if there is one.
    pub fn sources<F: Amount>(&self, fluid: &Fluid<F>, poles: &[Pole<F>]) -> Result<Vec<(Wave<F>, Option<Expr>)>> {
        let (zero, rates, mut sources) = (fluid.zero(), fluid.claim_rates(), vec![]);
        for (group, pole) in self.of_surplus.iter().flat_map(|group| poles.iter().map(move |pole| (group, pole))) {
            let (density, mut sum) =
                (pole.density(fluid), Wave::monomial(pole.rate.clone(), 0, std::slice::from_ref(&zero)));
            for (power, term) in &group.terms {
                let mean = pole.mean_penalty(&density, term)?;
                sum.add(&(0..*power).fold(mean, |wave, _| wave.times_height()));
            }
            let source =
                Wave { rate: pole.rate.plus(&zero.lift(&group.rate)?), ..sum.map(|part| scaled(&rates, &part[0])) };
            sources.push((source, pole.formula.as_ref().map(|formula| formula + &group.rate)));
        }
        Ok(sources)
    }
}

/// The first `length` Taylor coefficients of `1/s^power` at a point.
fn reciprocal<F: Amount>(point: &F, power: usize, length: usize) -> Vec<F> {
    Series::variable(point.clone(), length).power(-(power as i64)).taylor(length)
}

impl<F: Amount> Pole<F> {
    /// What it adds to the function whose mgf is `1/D`.
    fn inverse(&self, fluid: &Fluid<F>) -> Wave<F> {
        let rest = taylor(&fluid.denominator, &self.rate, 2 * self.order).split_off(self.order);
        let laurent = Series::new(rest, self.order).inverse().taylor(self.order);
        let parts = laurent.iter().rev().map(|coefficient| vec![coefficient.negated()]).collect();
        Wave { rate: self.rate.clone(), root: None, anchor: End::Bottom, parts }
    }

    /// What it adds to the density of the claim.
    pub fn density(&self, fluid: &Fluid<F>) -> Wave<F> {
        self.inverse(fluid).filtered(&taylor(&fluid.numerator, &self.rate, self.order))
    }

    /// `∫ term(y)·density(x + y) dy` over `y > 0`, as a function of `x`.
    pub fn mean_penalty(&self, density: &Wave<F>, term: &Monomial) -> Result<Wave<F>> {
        let factorial = Expr::from(crate::number::exact::factorial(term.power as u32));
        let integral = reciprocal(&self.rate.plus(&self.rate.lift(&term.rate)?), term.power + 1, self.order);
        Ok(density.filtered(&integral).scaled(&self.rate.lift(&(factorial * &term.coefficient))?))
    }
}
