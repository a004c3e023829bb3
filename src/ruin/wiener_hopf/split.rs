//! The split: from the table of sites to the fractions of `Φ`, and from those to the terms of the result.
//!
//! One step of the model must give back the principal part of `Φ` at every site. Where the step has no pole, that
//! leaves one free amount for each root. The conditions at the poles and the boundary rows then fix those amounts.
//! The same system, differentiated in the discount, gives the moments of the time of ruin.

use rayon::prelude::*;

use super::fractions::{Fractions, Local, Part, RowTapes, Rows};
use super::lundberg::{ARGUMENTS, Discounted};
use super::{Lundberg, Site, Source, Table, check, product};
use crate::algebra::{ExponentialSum, Expr, Matrix, Series, Symbol, Tape, Term};
use crate::error::{Result, require};
use crate::limits;
use crate::number::{Accuracy, Ball, Field, Scalar};
use crate::ruin::RuinError;

/// What is counted at ruin.
#[derive(Clone)]
pub enum Penalty {
    /// `exp(-b·deficit)`.
    Deficit(Expr),
    /// Whether the deficit exceeds this.
    Tail(Expr),
    /// Whether the claim is of the branch that the Lundberg function was made for.
    Branch,
}

impl Penalty {
    pub fn none() -> Penalty {
        Penalty::Deficit(0.into())
    }

    pub fn is_none(&self) -> bool {
        matches!(self, Penalty::Deficit(rate) if rate.is_zero())
    }

    /// `w(x) = ∫ exp(-x·y)·penalty(y) dy`.
    fn transform(&self) -> Expr {
        let x = Symbol::Claim.expr();
        match self {
            Penalty::Deficit(rate) => (x + rate).powi(-1),
            Penalty::Tail(level) => (-level * &x).exp() / x,
            Penalty::Branch => x.powi(-1),
        }
    }

    /// The penalty at ruin by the Brownian part, which leaves no deficit and is no claim.
    pub fn by_oscillation(&self) -> i64 {
        matches!(self, Penalty::Deficit(_)).into()
    }

    pub fn accuracy(&self) -> Accuracy {
        match self {
            Penalty::Deficit(parameter) | Penalty::Tail(parameter) => parameter.accuracy(),
            Penalty::Branch => Accuracy::Exact,
        }
    }
}

/// A boundary row: from no capital and this state, the expected penalty is `value`.
pub struct Boundary {
    pub state: usize,
    pub value: i64,
}

impl Boundary {
    /// The left side of the row.
    pub fn of(&self, fractions: &[Part], zero: &Ball) -> Ball {
        fractions.iter().fold(zero.clone(), |sum, part| sum.plus(&part.at_zero(self.state)))
    }
}

/// The terms of a result, each with the index of its site.
#[derive(Clone)]
pub struct Terms {
    pub sum: ExponentialSum<Ball>,
    pub sites: Vec<usize>,
}

/// The split for one penalty, ready to be run on any table.
pub struct Split {
    pub penalty: Penalty,
    pub(super) step: RowTapes,
    first: Option<RowTapes>,
    pub(super) boundary: Vec<Boundary>,
}

/// One run of a split.
pub(super) struct Run<'a> {
    pub split: &'a Split,
    pub function: &'a Discounted<'a>,
    /// Both members of each pair, the conjugates last.
    pub sites: Vec<Site>,
}

impl Split {
    pub fn new(lundberg: &Lundberg, penalty: Penalty) -> Result<Split> {
        let (all, counted, weight) = (&lundberg.transforms, &lundberg.counted, penalty.transform());
        let tapes = |entries: &Matrix<Expr>, counted: &Matrix<Expr>| -> Result<RowTapes> {
            let earned: Vec<Expr> = counted.row_sums().iter().map(|sum| sum * &weight).collect();
            Ok(RowTapes {
                states: lundberg.states(),
                entries: Tape::unfused(entries.entries(), &ARGUMENTS)?,
                earned: Tape::unfused(&earned, &ARGUMENTS)?,
            })
        };
        let first = all.first.clone().zip(counted.first.clone());
        let boundary =
            lundberg.kernel.creeping.as_ref().map(|_| Boundary { state: 0, value: penalty.by_oscillation() });
        Ok(Split {
            step: tapes(&all.step, &counted.step)?,
            first: first.map(|(all, counted)| tapes(&Matrix::row(all), &Matrix::row(counted))).transpose()?,
            boundary: Vec::from_iter(boundary),
            penalty,
        })
    }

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
    pub fn local(&self, index: usize, order: usize) -> Local<'_> {
        Local { function: self.function, sites: &self.sites, index, order }
    }

    /// The order of the pole that the step and its penalty have at a site.
    fn step_order(&self, site: &Site) -> usize {
        self.function.lundberg.factor(site).map_or(0, |factor| factor.model.step.max(factor.penalty.step))
    }

    /// For each Taylor coefficient in the discount and each site, a bound on the order of the pole of `Φ`.
    fn solution_orders(&self, depth: usize) -> Vec<Vec<usize>> {
        let at_site = |site: &Site| -> Vec<usize> {
            let Some(factor) = self.function.lundberg.factor(site) else {
                return (1..=depth).map(|count| count * site.roots).collect();
            };
            // Each derivative of the step is one more penalty, which brings its own poles.
            let derivatives = (depth > 1).then(|| self.function.laurent(&self.split.step.entries, site, 0, depth));
            let order_of = |k: usize| derivatives.iter().flatten().map(|entry| entry[k].pole_order() as i64).max();
            let mut orders = vec![factor.solution.max(0)];
            for k in 1..depth {
                let highest = (1..=k).map(|j| order_of(j).unwrap_or(0) + orders[k - j]).max().unwrap_or(0);
                orders.push((factor.solution + highest).max(0));
            }
            (1..).zip(orders).map(|(count, order)| count * site.searched_roots() + order as usize).collect()
        };
        let by_site: Vec<Vec<usize>> = self.sites.iter().map(at_site).collect();
        (0..depth).map(|k| by_site.iter().map(|orders| orders[k]).collect()).collect()
    }

    /// The next Taylor coefficient of `Φ` in the discount, whose poles have at most these orders.
    fn by_system(&self, lower: &[Fractions], orders: &[usize]) -> Result<Option<Fractions>> {
        let (lundberg, zero) = (self.function.lundberg, self.function.discount.integer(0));
        limits::COUPLED_ROOTS.admit(self.sites.iter().map(|site| site.roots).sum())?;
        let at_site = |index: usize| -> Result<Option<Freedom>> {
            lundberg.monitor.proceed()?;
            self.freedom(&self.local(index, orders[index]), lower)
        };
        let found = (0..self.sites.len()).into_par_iter().map(at_site).collect::<Result<Option<Vec<_>>>>()?;
        let Some(found) = found else { return Ok(None) };
        let modes: Vec<&Part> = found.iter().flat_map(|freedom| &freedom.modes).collect();
        let mut fractions: Fractions = found.iter().filter_map(|freedom| freedom.forced.clone()).collect();

        let (mut system, mut right) = (vec![], vec![]);
        for (index, step) in
            found.iter().enumerate().filter_map(|(index, freedom)| Some((index, freedom.open.as_ref()?)))
        {
            lundberg.monitor.proceed()?;
            let local = self.local(index, orders[index]);
            let column = |mode: &&Part| local.residual(step, &[std::slice::from_ref(*mode)], false);
            let columns: Vec<Vec<Ball>> = modes.par_iter().map(column).collect();
            for (row, rest) in local.residual(step, &followed_by(lower, &fractions), true).into_iter().enumerate() {
                system.push(columns.iter().map(|column| column[row].clone()).collect::<Vec<_>>());
                right.push(rest.negated());
            }
        }
        for boundary in &self.split.boundary {
            system.push(modes.iter().map(|mode| mode.at_zero(boundary.state)).collect());
            right.push(
                zero.integer(if lower.is_empty() { boundary.value } else { 0 }).minus(&boundary.of(&fractions, &zero)),
            );
        }

        let amounts = match Matrix::from_rows(system) {
            Some(system) => system.eliminated(usize::MAX).solve(&right),
            None => modes.is_empty().then(Vec::new),
        };
        let Some(amounts) = amounts else { return Ok(None) };
        fractions.extend(modes.iter().zip(&amounts).map(|(mode, amount)| mode.scaled(amount)));
        Ok(Some(merged(fractions)))
    }

    /// What the condition at one site leaves of the fractions there; `None` if the precision does not suffice.
    fn freedom(&self, local: &Local, lower: &[Fractions]) -> Result<Option<Freedom>> {
        let (site, lundberg) = (local.site(), self.function.lundberg);
        let (states, one) = (lundberg.states(), site.value.integer(1));
        let part = |numerator: &[Ball]| Part::from_numerator(local.index, numerator, states);
        let is_idle = local.order == 0 && self.step_order(site) == 0 && (lower.is_empty() || site.factor().is_none());
        if is_idle {
            return Ok(Some(Freedom::default()));
        }
        if site.source == Source::Origin && lower.is_empty() {
            let endurance = lundberg.kernel.endurance.iter().map(|chance| chance.enclose(one.precision()));
            return Ok(Some(Freedom {
                modes: vec![part(&endurance.collect::<Result<Vec<_>>>()?)],
                ..Freedom::default()
            }));
        }

        let size = local.order * states;
        limits::COUPLED_ROOTS.admit(size / (lower.len() + 1))?;
        let unit = |k: usize| part(&(0..size).map(|j| one.integer((j == k).into())).collect::<Vec<_>>());
        let units: Vec<Part> = (0..size).map(unit).collect();
        if states == 1 && site.source == Source::Search && lower.is_empty() {
            return Ok(Some(Freedom { modes: units, ..Freedom::default() }));
        }
        let step = local.rows(&self.split.step, lower.len() + 1, Some(self.step_order(site)));
        if step.order > 0 || size == 0 {
            return Ok(Some(Freedom { modes: units, forced: None, open: Some(step) }));
        }

        // The solutions have one dimension for each root, however the roots fall into Jordan chains. So the rank is
        // known, and no pivot has to be shown to vanish.
        let columns: Vec<_> =
            units.iter().map(|unit| local.residual(&step, &[std::slice::from_ref(unit)], false)).collect();
        let rank = size.saturating_sub(site.roots);
        let echelon = Matrix::from_fn(size, size, |i, j| columns[j][i].clone()).eliminated(rank);
        let right: Vec<Ball> =
            local.residual(&step, &followed_by(lower, &[]), false).iter().map(Ball::negated).collect();
        let Some(forced) = echelon.particular(&right).filter(|_| echelon.rank() == rank) else { return Ok(None) };
        let modes = echelon.kernel().iter().map(|numerator| part(numerator)).collect();
        Ok(Some(Freedom { modes, forced: (!lower.is_empty()).then(|| part(&forced)), open: None }))
    }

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
            Penalty::Branch => (factor.solution.max(0) as usize + factor.model.first).max(factor.penalty.first),
            _ => (factor.solution + factor.model.first as i64).max(0) as usize,
        };
        Some(site.searched_roots() + order)
    }
}

/// The fractions that are possible at one site.
#[derive(Default)]
struct Freedom {
    /// Those whose amounts are still free.
    modes: Vec<Part>,
    /// Those that the lower Taylor coefficients force.
    forced: Option<Part>,
    /// The step there, if its condition involves the other sites and so is still to be met.
    open: Option<Rows>,
}

fn followed_by<'a>(lower: &'a [Fractions], last: &'a [Part]) -> Vec<&'a [Part]> {
    lower.iter().map(Vec::as_slice).chain([last]).collect()
}

/// One part for each site, in the order of the sites. The parts of a site have the same order.
fn merged(mut fractions: Fractions) -> Fractions {
    fractions.sort_by_key(|part| part.site);
    fractions.dedup_by(|next, kept| {
        if next.site == kept.site {
            let pairs = kept.coefficients.iter_mut().flatten().zip(next.coefficients.iter().flatten());
            pairs.for_each(|(sum, term)| *sum = sum.plus(term));
        }
        next.site == kept.site
    });
    fractions
}
