//! One run of the split: its fractions, their check, and the terms of the result.

use super::fractions::{Fractions, Part};
use super::lundberg::Discounted;
use super::split::{Run, Split};
use super::{Site, Table, check, product};
use crate::algebra::{ExponentialSum, Series, Term};
use crate::error::{Result, require};
use crate::number::{Ball, Field, Scalar};
use crate::ruin::Penalty;
use crate::ruin::RuinError;

/// The terms of a result, each with the index of its site.
#[derive(Clone)]
pub struct Terms {
    pub sum: ExponentialSum<Ball>,
    pub sites: Vec<usize>,
}

impl Split {
    /// The terms of the expected penalty, for its first `depth` Taylor coefficients in the discount. They have
    /// passed the check. `None` if the precision of the table does not suffice.
    pub fn terms(&self, function: &Discounted, table: &Table, depth: usize) -> Result<Option<Vec<Terms>>> {
        let run = Run { split: self, function, sites: table.with_conjugates() };
        let by_product = match &self.penalty {
            Penalty::Deficit(rate) if depth == 1 && product::applies(function.lundberg, table) => {
                Some(product::fractions(&run.sites, table.sites.len(), &rate.enclose(function.discount.precision())?))
            }
            _ => None,
        };
        let is_product = by_product.is_some();

        let mut by_discount = Vec::from_iter(by_product);
        let orders = run.solution_orders(depth);
        while by_discount.len() < depth {
            let Some(next) = run.by_system(&by_discount, &orders[by_discount.len()])? else { return Ok(None) };
            by_discount.push(next);
        }
        check::fractions(&run, &by_discount[0], table.sites.len(), is_product)?;
        let result = |k: usize| run.result(&by_discount[..=k], &orders[k], table.sites.len());
        (0..depth).map(result).collect::<Result<_>>().map(Some)
    }
}

impl Run<'_> {
    /// The terms at the first `count` sites: `Φ` weighed by the law of the first state, or after the first claim.
    fn result(&self, by_discount: &[Fractions], orders: &[usize], count: usize) -> Result<Terms> {
        let (lundberg, precision) = (self.function.lundberg, self.function.discount.precision());
        let start = lundberg.kernel.start.iter().map(|chance| chance.enclose(precision)).collect::<Result<Vec<_>>>()?;
        let (mut terms, mut sites) = (vec![], vec![]);
        let Some(first) = &self.split.first else {
            for part in by_discount[by_discount.len() - 1].iter().filter(|part| part.site < count) {
                let weighed = |vector: &Vec<Ball>| {
                    let parts = vector.iter().zip(&start).filter(|(_, chance)| !chance.vanishes());
                    parts.fold(vector[0].integer(0), |sum, (entry, chance)| sum.plus(&entry.times(chance)))
                };
                let (site, order) = (&self.sites[part.site], part.coefficients.len());
                let laurent = Series::new(part.coefficients.iter().rev().map(weighed).collect(), order);
                terms.extend(Term::from_pole(&laurent.raised(-(order as i64)), order, &site.value, site.paired));
                sites.resize(terms.len(), part.site);
            }
            return Ok(Terms { sum: ExponentialSum { terms }, sites });
        };

        let by_discount: Vec<&[Part]> = by_discount.iter().map(Vec::as_slice).collect();
        for (index, site) in self.sites.iter().enumerate().take(count) {
            lundberg.monitor.proceed()?;
            let (bound, local) =
                (self.delayed_order(site).filter(|_| by_discount.len() == 1), self.local(index, orders[index]));
            if bound == Some(0) || site.factor().is_none() && local.order == 0 {
                continue;
            }
            let row = local.rows(first, by_discount.len(), None);
            let (numerator, whole) = (local.stepped(&row, &by_discount, true).remove(0), local.order + row.order);
            let order = bound.map_or(whole, |bound| bound.min(whole));
            require(
                numerator.taylor(whole - order).iter().all(Ball::contains_zero),
                RuinError::Check("the first claim"),
            )?;
            terms.extend(Term::from_pole(&numerator.raised(-(whole as i64)), order, &site.value, site.paired));
            sites.resize(terms.len(), index);
        }
        Ok(Terms { sum: ExponentialSum { terms }, sites })
    }

    /// A bound on the order of the pole that the result of a delayed model has at the site of a factor.
    fn delayed_order(&self, site: &Site) -> Option<usize> {
        let factor = self.function.lundberg.factor(site)?;
        let order = match self.split.penalty {
            Penalty::Branch(_) => (factor.solution.max(0) as usize + factor.model.first).max(factor.penalty.first),
            _ => (factor.solution + factor.model.first as i64).max(0) as usize,
        };
        Some(site.searched_roots() + order)
    }
}
