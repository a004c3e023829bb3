//! The queries on a lattice walk.

use std::sync::{Arc, OnceLock};

use super::factored::Factored;
use super::powers::Powers;
use super::{PowerListing, Step, Walk};
use crate::algebra::{Expr, Symbol};
use crate::calculus::{Facts, floor};
use crate::error::{ErrorKind, Result, require};
use crate::limits;
use crate::number::{Accuracy, Digits, Field, Rational};
use crate::ruin::lazy::{self, remember};
use crate::ruin::{RuinError, Solver};

/// The most points of overshoot that follow from estimates of ψ alone.
const MOST_RECURSIONS: usize = 200;

impl Step {
    /// The whole number of spans in an amount.
    fn index(&self, amount: &Expr, facts: &Facts) -> Result<Expr> {
        floor(&(amount / self.span.clone()), facts)
    }
}

impl Solver {
    fn powers(&self, discount: &Expr, excess: usize) -> Result<Powers> {
        Powers::new(self.walk(discount)?, excess)
    }

    pub(in crate::ruin) fn derive_walk(&self, discount: &Expr) -> Result<Arc<Walk>> {
        let instead =
            "it belongs to models whose waits, premium and claims share a lattice, with a rational generating function";
        let missing = || RuinError::Unsupported { what: "a root in the unit disc here", instead };
        let step = self.step()?.ok_or_else(missing)?;
        let generating = step.generating(discount)?.ok_or_else(missing)?;
        Walk::new(step, &generating, self.kernel()?, discount.clone(), self.monitor().clone()).map(Arc::new)
    }

    pub(crate) fn power_listing(&self, discount: &Expr, digits: Digits) -> Result<PowerListing> {
        self.powers(discount, 0)?.listing(digits)
    }

    /// The discounted probability of ruin from each capital.
    pub(in crate::ruin) fn walk_values(
        &self,
        step: &Step,
        capitals: &[Expr],
        discount: &Expr,
        facts: &Facts,
    ) -> Result<Vec<Expr>> {
        let indices =
            capitals.iter().map(|capital| step.index(&self.initial(capital)?, facts)).collect::<Result<Vec<_>>>()?;
        if !step.is_rational() {
            return self.factored_values(step, &indices, discount);
        }
        let powers = match self.powers(discount, 0) {
            Err(error)
                if error.kind() == ErrorKind::Limit
                    && !self.has_symbols(&capitals.iter().chain([discount]).collect::<Vec<_>>()) =>
            {
                return capitals.iter().map(|capital| self.grid_psi(capital, discount)).collect();
            }
            powers => powers?,
        };
        indices
            .iter()
            .map(|n| if n.is_constant() && powers.walk.is_numeric() { powers.value(n) } else { powers.formula(n) })
            .collect()
    }

    /// The first root, and a function from `n` to `ψ(n)·exp(root·n·span)`, which is estimated.
    fn factored(&self, step: &Step, discount: &Expr) -> Result<(Expr, impl Fn(usize) -> Expr + use<>)> {
        let (kernel, rate) = (self.kernel()?, self.light_tailed_root(discount)?);
        let transform = match step.premium == Rational::default() && discount.is_zero() {
            true => step.claim.mgf(&Symbol::Step.expr())?,
            false => kernel.along_walk(&kernel.transforms.step[(0, 0)], discount),
        };
        let shared =
            Arc::new((OnceLock::new(), transform, rate.clone(), Expr::from(step.span.clone()), self.monitor().clone()));
        let scaled = move |n: usize| {
            let shared = shared.clone();
            lazy::value(Accuracy::Estimated, move |_| {
                let (cell, transform, rate, span, monitor) = &*shared;
                let split = || Factored::new(transform, rate.enclose(80)?.to_f64(), span.approximate(), monitor);
                Ok(remember(cell, split)?.at(n))
            })
        };
        Ok((rate, scaled))
    }

    fn factored_values(&self, step: &Step, indices: &[Expr], discount: &Expr) -> Result<Vec<Expr>> {
        indices.iter().chain([discount]).try_for_each(Expr::require_constant)?;
        let (rate, scaled) = self.factored(step, discount)?;
        let value = |n: &Expr| {
            let value =
                scaled(n.whole().map_or(usize::MAX / 2, |n| n as usize)) * (-&rate * n * step.span.clone()).exp();
            lazy::probability(value, Accuracy::Estimated)
        };
        Ok(indices.iter().map(value).collect())
    }

    /// `P(τ < ∞, deficit > level)`.
    pub(in crate::ruin) fn walk_deficit_tail(
        &self,
        step: &Step,
        capital: &Expr,
        level: &Expr,
        facts: &Facts,
    ) -> Result<Expr> {
        let (n, spans) = (step.index(capital, facts)?, level / step.span.clone());
        let excess = if spans.whole().is_some() || !n.is_constant() && facts.is_integer(&(capital / step.span.clone()))
        {
            step.index(level, facts)?
        } else {
            step.index(&(capital + level), facts)? - &n
        };
        let instead = "give the level a value, and make it or the capital a multiple of the span";
        let excess = excess.rational().and(Some(excess.whole().map_or(usize::MAX / 4, |excess| excess as usize)));
        let excess =
            excess.ok_or(RuinError::Unsupported { what: "`deficit_tail` with these symbols on a lattice", instead })?;

        if step.is_rational() {
            let walk = self.walk(&0.into())?;
            if walk.poles.is_empty() && excess >= walk.count {
                return Ok(0.into());
            }
            let powers = Powers::new(walk, excess)?;
            return if n.is_constant() && powers.walk.is_numeric() { powers.value(&n) } else { powers.formula(&n) };
        }

        // ψ(n + k) = tail(k) + Σ P(overshoot = j)·ψ(k - j), over j from 1 to k.
        self.require_profit("`deficit_tail` for these claims")?;
        limits::MOMENT.admit(excess * limits::MOMENT.most / MOST_RECURSIONS)?;
        let indices: Vec<Expr> = (0..=excess as i64).flat_map(|k| [k.into(), &n + k]).collect();
        let values = self.factored_values(step, &indices, &0.into())?;
        Ok(lazy::costly(Accuracy::Estimated, move |bits| {
            let psi = values.iter().map(|value| value.enclose(bits)).collect::<Result<Vec<_>>>()?;
            let mut tails = vec![psi[1].clone()];
            for k in 1..=excess {
                let known = (1..k).fold(tails[k - 1].times(&psi[0]), |sum, j| {
                    sum.plus(&tails[j - 1].minus(&tails[j]).times(&psi[2 * (k - j)]))
                });
                tails.push(psi[2 * k + 1].minus(&known).over(&psi[0].integer(1).minus(&psi[0])));
            }
            Ok(tails.swap_remove(excess))
        }))
    }

    /// The root in the unit disc with this number, from 1, by falling modulus.
    pub(crate) fn walk_root(&self, number: i64, discount: &Expr) -> Result<Expr> {
        let powers = self.powers(&self.insurance_discount(discount)?.0, 0)?;
        let missing = RuinError::Index { what: "root", index: number, count: powers.walk.count };
        let place =
            usize::try_from(number.saturating_sub(1)).ok().filter(|place| *place < powers.walk.count).ok_or(missing)?;
        if let Some(roots) = &powers.walk.exact()?.roots {
            return Ok(roots
                .iter()
                .flat_map(|root| vec![root.value.clone(); root.order])
                .nth(place)
                .unwrap_or_else(|| 0.into()));
        }
        let terms = powers.arrangement()?;
        let members = terms.iter().flat_map(|term| {
            [true, false].into_iter().filter(|mirrored| term.paired || !mirrored).map(move |mirrored| (term, mirrored))
        });
        let (term, mirrored) = members.clone().nth(place).ok_or(RuinError::Check("the count of the roots"))?;
        Ok(if mirrored {
            powers.part_of(term, |term| crate::number::Base::conjugate(&term.rate))
        } else {
            powers.part_of(term, |term| term.rate.clone())
        })
    }

    /// `C` and `z` in `ψ(u) ~ C·z^⌊u/span⌋`.
    pub(in crate::ruin) fn walk_asymptote(&self, step: &Step) -> Result<[Expr; 2]> {
        if !step.is_rational() {
            let (rate, scaled) = self.factored(step, &0.into())?;
            return Ok([scaled(usize::MAX / 2), (-rate * step.span.clone()).exp()]);
        }
        let powers = self.powers(&0.into(), 0)?;
        if let Some(mut terms) = powers.exact()? {
            let first = terms.swap_remove(0);
            return Ok([first.coefficient, first.rate]);
        }
        let first = &powers.arrangement()?[0];
        require(!first.paired && first.rate.is_positive(), RuinError::Check("the order of the roots"))?;
        Ok([powers.part_of(first, |term| term.coefficient.clone()), powers.part_of(first, |term| term.rate.clone())])
    }

    /// The least capital at which a decreasing step function is at most the target. It is a point of the lattice.
    pub(in crate::ruin) fn least_point(
        &self,
        span: &Rational,
        psi: impl Fn(Rational) -> Result<Expr>,
        target: &Expr,
    ) -> Result<Expr> {
        let point = |n: i64| span * crate::number::exact::integer(n);
        let mut label = target.accuracy();
        let mut is_enough = |n: i64| {
            let value = psi(point(n))?;
            label = label.max(value.accuracy());
            Ok::<_, crate::Error>(!(value - target).is_positive()?)
        };
        let (mut low, mut high) = (-1, 0);
        while !is_enough(high)? {
            require(high < 1 << 60, RuinError::Unsettled("the search for the capital"))?;
            (low, high) = (high, 2 * high + 1);
        }
        while high - low > 1 {
            let middle = low + (high - low) / 2;
            *(if is_enough(middle)? { &mut high } else { &mut low }) = middle;
        }
        Ok(lazy::resting_on(point(high).into(), label))
    }
}
