//! The roots of a lattice walk, and its sum of powers.

use super::Solver;
use crate::algebra::Expr;

use crate::error::{ErrorKind, Result, require};
use crate::number::Digits;

use crate::ruin::RuinError;
use crate::ruin::methods::lattice_walk::{ListedPowers, Powers, Step};
use crate::ruin::methods::tails::light_tailed_root;

impl Solver {
    /// `E[exp(-discount·τ); τ < ∞]` as a sum of powers.
    pub(crate) fn powers(&self, discount: &Expr) -> Result<Powers> {
        Powers::new(self.walk(discount)?, 0)
    }

    pub(crate) fn power_listing(&self, discount: &Expr, digits: Digits) -> Result<ListedPowers> {
        self.powers(discount)?.listing(digits)
    }

    /// The root in the unit disc with this number, from 1, by falling modulus.
    pub(crate) fn walk_root(&self, number: i64, discount: &Expr) -> Result<Expr> {
        let powers = self.powers(&self.basis.insurance_discount(discount)?.0)?;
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
        let powers = match step.is_rational().then(|| self.powers(&0.into())) {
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
}
