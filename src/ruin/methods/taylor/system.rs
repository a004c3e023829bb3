//! The linear system of a model with phase-type laws.
//!
//! Its unknowns are the values `v` in the phases of the wait, then with a Brownian part their slope, and then the values
//! `z` in the phases of a claim that has brought the surplus down to `x`. Those obey `z′ = T·z + t·v`.

use std::sync::Arc;

use crate::algebra::{Expr, Matrix};
use crate::error::{Result, require};
use crate::model::PhaseType;
use crate::number::{Accuracy, Ball, Field};
use crate::ruin::views::generator::Generator;
use crate::ruin::{Penalty, RuinError};

const MOST_UNKNOWNS: usize = 40;

/// The phases of one law of claims, on the way to one state after a claim.
struct Claim {
    phases: PhaseType,
    /// The index of its first unknown.
    first: usize,
}

pub struct Layer {
    pub from: Expr,
    /// The premium at the surplus `x` is `rate + force·x`.
    pub rate: Expr,
    pub force: Expr,
}

pub struct System {
    pub generator: Arc<Generator>,
    pub layers: Vec<Layer>,
    pub waits: usize,
    /// The right side for all unknowns, without the discount. In the rows of `v` it is the premium times the slope,
    /// plus the Brownian term.
    pub rates: Matrix<Expr>,
    claims: Vec<Claim>,
    pub accuracy: Accuracy,
}

impl System {
    pub fn new(generator: Arc<Generator>) -> Result<System> {
        let unfit =
            || RuinError::Needs("claims made of Exp, Erlang and PH, and a premium that is linear in each layer");
        let layer = |layer: &crate::model::PremiumLayer| {
            layer.line().map(|[rate, force]| Layer { from: layer.from.clone(), rate, force })
        };
        let layers = generator.layers.iter().map(layer).collect::<Option<Vec<_>>>().ok_or_else(unfit)?;
        let (arrivals, waits) = (&generator.arrivals, generator.claims.len());
        require(waits <= MOST_UNKNOWNS, RuinError::Needs("at most 40 phases in all"))?;
        let (exits, restarts) = arrivals.factored();
        let (mut size, mut claims, mut entries) = (waits + usize::from(!generator.variance.is_zero()), vec![], vec![]);
        let mut blocks: Vec<(usize, usize)> = vec![];
        for (i, state) in (0..waits).flat_map(|i| (0..restarts.height()).map(move |state| (i, state))) {
            let (exit, law, restart) = (&exits[(i, state)], &generator.claims[i], &restarts.rows()[state]);
            entries.extend(restart.iter().enumerate().map(|(j, chance)| (i, j, -exit * law.atom_at_zero() * chance)));
            if exit.is_zero() || law.atom_at_zero().is_one() {
                continue;
            }
            let is_same = |&(other, after): &(usize, usize)| {
                after == state && std::ptr::eq(generator.claims[other].law(), law.law())
            };
            let place = blocks.iter().position(is_same).unwrap_or(blocks.len());
            if place == blocks.len() {
                let phases = law.phases().ok_or_else(unfit)?;
                require(size + phases.order() <= MOST_UNKNOWNS, RuinError::Needs("at most 40 phases in all"))?;
                for (k, (row, exit)) in phases.generator.rows().iter().zip(phases.exit_rates()).enumerate() {
                    entries.extend(row.iter().enumerate().map(|(l, rate)| (size + k, size + l, rate.clone())));
                    entries.extend(restart.iter().enumerate().map(|(j, chance)| (size + k, j, &exit * chance)));
                }
                blocks.push((i, state));
                claims.push(Claim { first: size, phases });
                size += claims[place].phases.order();
            }
            let Claim { phases, first } = &claims[place];
            entries.extend(phases.start.iter().enumerate().map(|(k, chance)| (i, first + k, -exit * chance)));
        }
        let mut rates =
            Matrix::from_fn(size, size, |i, j| if i.max(j) < waits { -&arrivals.d0[(i, j)] } else { 0.into() });
        entries.into_iter().for_each(|(i, j, rate)| rates[(i, j)] = &rates[(i, j)] + rate);

        let of_layers = layers.iter().flat_map(|layer| [&layer.from, &layer.rate, &layer.force]);
        let others = generator.surcharges.iter().chain(&arrivals.start).chain([&generator.variance]);
        let inputs: Vec<&Expr> = rates.entries().chain(of_layers).chain(others).collect();
        inputs.iter().try_for_each(|input| input.require_constant())?;
        let accuracy = inputs.into_iter().map(Expr::accuracy).fold(Accuracy::Certified, Accuracy::max);
        Ok(System { generator, layers, waits, rates, claims, accuracy })
    }

    pub fn size(&self) -> usize {
        self.rates.height()
    }

    pub fn is_diffuse(&self) -> bool {
        !self.generator.variance.is_zero()
    }

    /// The right side with this discount.
    pub fn enclosed(&self, discount: &Expr, precision: u32) -> Result<Matrix<Ball>> {
        let (mut rates, discount) = (self.rates.try_map(|rate| rate.enclose(precision))?, discount.enclose(precision)?);
        (0..self.waits).for_each(|i| rates[(i, i)] = rates[(i, i)].plus(&discount));
        Ok(rates)
    }

    /// The unknowns at the floor. Those that a penalty does not fix are zero here.
    pub fn at_floor(&self, penalty: Option<&Penalty>, precision: u32) -> Result<Vec<Ball>> {
        let (mut values, depth) = (vec![Expr::from(0); self.size()], &self.generator.depth);
        let creeping = match penalty {
            Some(Penalty::Deficit(rate)) => (-rate * depth).exp(),
            Some(Penalty::Tail(level)) => i64::from((depth - level).is_positive()?).into(),
            other => i64::from(other.is_some()).into(),
        };
        for Claim { phases, first } in &self.claims {
            let from = |k: usize| PhaseType {
                start: (0..phases.order()).map(|l| i64::from(k == l).into()).collect(),
                ..phases.clone()
            };
            let rest: Vec<Expr> = match penalty {
                Some(Penalty::Tail(level)) if (level - depth).is_positive()? => (0..phases.order())
                    .map(|k| from(k).occupation(&(level - depth)).map(Expr::sum))
                    .collect::<Result<_>>()?,
                Some(Penalty::Deficit(rate)) if !rate.is_zero() => {
                    phases.transforms(&-rate)?.into_iter().map(|value| value * &creeping).collect()
                }
                Some(Penalty::Tail(_) | Penalty::Deficit(_)) => vec![1.into(); phases.order()],
                _ => continue,
            };
            values[*first..][..rest.len()].clone_from_slice(&rest);
        }
        if self.is_diffuse() {
            values[0] = creeping;
        }
        values.iter().map(|value| value.enclose(precision)).collect()
    }

    /// A `C` with `E[exp(-q·τ)] ≤ C·exp(-decay·x)` in all phases, wherever the premium is at least this, if that can be
    /// proved. `rates` is the right side with the discount `q`.
    ///
    /// A positive vector `h` whose exponential the generator takes below zero makes a supermartingale (Lundberg).
    pub fn lundberg_factor(&self, rates: &Matrix<Ball>, premium: &Ball, decay: &Ball) -> Result<Option<Ball>> {
        let precision = crate::number::Scalar::precision(decay);
        let brownian = self.generator.variance.enclose(precision)?.times(&decay.power(2)).doubled(-1);
        let kept: Vec<usize> = (0..self.size()).filter(|i| !self.is_diffuse() || *i != self.waits).collect();
        // The rows of the claims' phases change their sign, so that no entry off the diagonal is positive.
        let mut matrix = Matrix::from_fn(kept.len(), kept.len(), |i, j| {
            rates[(kept[i], kept[j])].times_integer(if i < self.waits { 1 } else { -1 })
        });
        for i in 0..kept.len() {
            let surcharge =
                self.generator.surcharges.get(i).map(|surcharge| surcharge.enclose(precision)).transpose()?;
            let change = surcharge
                .map_or_else(|| decay.negated(), |surcharge| premium.plus(&surcharge).times(decay).minus(&brownian));
            matrix[(i, i)] = matrix[(i, i)].plus(&change);
        }

        let margins: Vec<Ball> = (0..kept.len()).map(|i| decay.integer(i64::from(i < self.waits))).collect();
        let converges = |Claim { phases, .. }: &Claim| {
            let shifted =
                phases.generator.try_map(|rate| rate.enclose(precision)).ok().map(|rates| rates.plus_diagonal(decay));
            let stays = shifted
                .and_then(|shifted| shifted.eliminated(usize::MAX).solve(&vec![decay.integer(-1); phases.order()]));
            stays.is_some_and(|stays| stays.iter().all(Ball::is_positive))
        };
        let weights = matrix.eliminated(usize::MAX).solve(&margins).filter(|_| self.claims.iter().all(converges));
        let weights = weights.filter(|weights| weights[..self.waits].iter().all(Ball::is_positive));
        Ok(weights.map(|weights| {
            let sum = weights[..self.waits].iter().fold(decay.integer(0), |sum, weight| sum.plus(weight));
            sum.over(&weights[1..self.waits].iter().fold(weights[0].clone(), |least, weight| least.lesser(weight)))
        }))
    }
}
