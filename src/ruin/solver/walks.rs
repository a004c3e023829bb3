//! The queries on a lattice walk.

use super::Solver;
use crate::algebra::Expr;
use crate::calculus::Facts;
use crate::error::{ErrorKind, Result, require};
use crate::number::{Digits, Rational};
use crate::numeric::NumericError;
use crate::numeric::lazy;
use crate::ruin::RuinError;
use crate::ruin::methods::lattice_walk::{ListedPowers, Powers, Step};
use crate::ruin::methods::tails::light_tailed_root;

impl Solver {
    fn powers(&self, discount: &Expr, excess: usize) -> Result<Powers> {
        Powers::new(self.walk(discount)?, excess)
    }

    pub(crate) fn power_listing(&self, discount: &Expr, digits: Digits) -> Result<ListedPowers> {
        self.powers(discount, 0)?.listing(digits)
    }

    /// The discounted probability of ruin from each capital.
    pub(crate) fn walk_values(
        &self,
        step: &Step,
        capitals: &[Expr],
        discount: &Expr,
        facts: &Facts,
    ) -> Result<Vec<Expr>> {
        let indices = capitals
            .iter()
            .map(|capital| step.index(&self.basis.checked_capital(capital)?, facts))
            .collect::<Result<Vec<_>>>()?;
        let on_grid = || capitals.iter().map(|capital| self.grids.psi(capital, discount)).collect();
        let is_numeric = || !self.basis.has_symbols(&capitals.iter().chain([discount]).collect::<Vec<_>>());
        let powers = match step.is_rational().then(|| self.powers(discount, 0)) {
            None => return on_grid(),
            Some(Err(error)) if error.kind() == ErrorKind::Limit && is_numeric() => return on_grid(),
            Some(powers) => powers?,
        };
        indices
            .iter()
            .map(|n| if n.is_constant() && powers.walk.is_numeric() { powers.value(n) } else { powers.formula(n) })
            .collect()
    }

    /// `P(τ < ∞, deficit > level)`; `None` if that is ψ, and has no sum of powers.
    pub(crate) fn walk_deficit_tail(
        &self,
        step: &Step,
        capital: &Expr,
        level: &Expr,
        facts: &Facts,
    ) -> Result<Option<Expr>> {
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

        let by_powers = || {
            let walk = self.walk(&0.into())?;
            if walk.poles.is_empty() && excess >= walk.count {
                return Ok(0.into());
            }
            let powers = Powers::new(walk, excess)?;
            if n.is_constant() && powers.walk.is_numeric() { powers.value(&n) } else { powers.formula(&n) }
        };
        match step.is_rational().then(by_powers) {
            Some(Err(error)) if error.kind() == ErrorKind::Limit && !self.basis.has_symbols(&[capital, level]) => {
                self.grids.deficit_tail(capital, level)
            }
            Some(tail) => tail.map(Some),
            None => self.grids.deficit_tail(capital, level),
        }
    }

    /// The root in the unit disc with this number, from 1, by falling modulus.
    pub(crate) fn walk_root(&self, number: i64, discount: &Expr) -> Result<Expr> {
        let powers = self.powers(&self.basis.insurance_discount(discount)?.0, 0)?;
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
    pub(crate) fn walk_asymptote(&self, step: &Step) -> Result<[Expr; 2]> {
        let powers = match step.is_rational().then(|| self.powers(&0.into(), 0)) {
            Some(Err(error)) if error.kind() != ErrorKind::Limit => return Err(error),
            Some(Ok(powers)) => powers,
            _ => {
                return Ok([
                    self.grids.cramer_constant()?,
                    (-light_tailed_root(&self.basis, &0.into())? * step.span.clone()).exp(),
                ]);
            }
        };
        if let Some(mut terms) = powers.exact()? {
            let first = terms.swap_remove(0);
            return Ok([first.coefficient, first.rate]);
        }
        let first = &powers.arrangement()?[0];
        require(!first.paired && first.rate.is_positive(), RuinError::Check("the order of the roots"))?;
        Ok([powers.part_of(first, |term| term.coefficient.clone()), powers.part_of(first, |term| term.rate.clone())])
    }

    /// The least capital at which a decreasing step function is at most the target. It is a point of the lattice.
    pub(crate) fn least_point(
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
            require(high < 1 << 60, NumericError::Unsettled("the search for the capital"))?;
            (low, high) = (high, 2 * high + 1);
        }
        while high - low > 1 {
            let middle = low + (high - low) / 2;
            *(if is_enough(middle)? { &mut high } else { &mut low }) = middle;
        }
        Ok(lazy::resting_on(point(high).into(), label))
    }
}
