//! From the roots and poles to the coefficients of the exponential sum.
//!
//! With one state and the penalty `exp(-b·deficit)` the split is a product:
//! `Φ(s) + w(s) = K(s)/(K(-b)·(s + b))` with `K(s) = Π(pole - s)/Π(root - s)`. In every other case the conditions
//! at the poles are solved as a linear system. A delayed model then takes one step with its first row.
//!
//! Everything is generic in the scalar, so that series in the discount give the moments of the time of ruin.

use rayon::prelude::*;

use super::Lundberg;
use super::lundberg::Site;
use crate::algebra::{ExponentialSum, Expr, Matrix, Series, Symbol, Tape, Term};
use crate::error::Result;
use crate::limits;
use crate::number::{Ball, Base, Field, Scalar};
use crate::ruin::kernel::Transforms;

/// What is counted at ruin.
#[derive(Clone)]
pub enum Penalty {
    /// `exp(-b·deficit)`.
    Deficit(Expr),
    /// Whether the deficit exceeds this.
    Tail(Expr),
    /// Whether the claim is of the branch with these transforms.
    Branch(Transforms),
}

impl Penalty {
    pub fn none() -> Penalty {
        Penalty::Deficit(0.into())
    }

    /// `w(x) = ∫ exp(-x·y)·penalty(y) dy`.
    fn transform(&self) -> Expr {
        let x = Symbol::Claim.expr();
        match self {
            Penalty::Deficit(rate) => (x + rate).powi(-1),
            Penalty::Tail(level) => (-level * &x).exp() / x,
            Penalty::Branch(_) => x.powi(-1),
        }
    }
}

/// A scalar whose conjugate can be taken.
pub trait Conjugable: Scalar<Base = Ball> {
    fn mirrored(&self) -> Self;
}

impl Conjugable for Ball {
    fn mirrored(&self) -> Ball {
        self.conjugate()
    }
}

impl Conjugable for Series<Ball> {
    fn mirrored(&self) -> Self {
        self.map(Ball::conjugate)
    }
}

/// The split for one penalty, ready to be run on any set of sites.
pub struct Split {
    pub penalty: Penalty,
    /// The entries of the step, then the penalty that one step earns from each state.
    step: Option<Tape>,
    /// The same for the first row.
    first: Option<Tape>,
}

/// One unknown of the linear system: the term `vector/(site - s)^power` of `Φ`.
pub(super) struct Mode<S> {
    pub site: usize,
    pub power: usize,
    pub vector: Vec<S>,
}

/// The sites with both members of each pair, the conjugates last.
pub(super) fn members<S: Conjugable>(sites: &[Site<S>]) -> Vec<Site<S>> {
    let mirrored = sites.iter().filter(|site| site.paired);
    sites.iter().cloned().chain(mirrored.map(|site| Site { value: site.value.mirrored(), ..site.clone() })).collect()
}

/// One run of a split.
pub(super) struct Run<'a, S> {
    lundberg: &'a Lundberg,
    split: &'a Split,
    pub members: Vec<Site<S>>,
    premium: Ball,
    discount: &'a S,
    /// The member that is the pole of the Brownian part. It is no pole of the claims, so it sets no condition.
    creeping: Option<usize>,
}

impl Split {
    pub fn new(lundberg: &Lundberg, penalty: Penalty) -> Result<Split> {
        let (all, weight) = (&lundberg.transforms, penalty.transform());
        let counted = if let Penalty::Branch(branch) = &penalty {
            branch.map(|entry| lundberg.poles.rewrite(entry))
        } else {
            all.clone()
        };
        let tape = |entries: &Matrix<Expr>, counted: &Matrix<Expr>| {
            let earned: Vec<Expr> = counted.row_sums().iter().map(|sum| sum * &weight).collect();
            Tape::unfused(entries.entries().chain(&earned), &[Symbol::Wait, Symbol::Claim])
        };
        let is_product = all.step.height() == 1 && matches!(penalty, Penalty::Deficit(_));
        let first = all
            .first
            .clone()
            .zip(counted.first.clone())
            .map(|(all, counted)| tape(&Matrix::row(all), &Matrix::row(counted)));
        Ok(Split {
            step: (!is_product).then(|| tape(&all.step, &counted.step)).transpose()?,
            first: first.transpose()?,
            penalty,
        })
    }

    /// The split that keeps the entries of the step at hand, whatever the penalty.
    pub(super) fn by_states(lundberg: &Lundberg) -> Result<Split> {
        Split::new(lundberg, Penalty::Branch(lundberg.transforms.clone()))
    }

    pub(super) fn run<'a, S: Conjugable>(
        &'a self,
        lundberg: &'a Lundberg,
        sites: &[Site<S>],
        discount: &'a S,
        centre: &Ball,
    ) -> Result<Option<Run<'a, S>>> {
        let precision = sites.iter().map(|site| site.value.precision()).fold(discount.precision(), u32::max);
        let (members, premium) = (members(sites), lundberg.kernel.premium.enclose(precision)?);
        let mut creeping = vec![];
        for (formula, (index, site)) in lundberg
            .kernel
            .creeping
            .iter()
            .flat_map(|formula| members.iter().enumerate().map(move |site| (formula, site)))
        {
            let t = site.centre.times(&premium).plus(centre).negated();
            if site.order > 0
                && formula
                    .enclose_at(&[(Symbol::Wait, t), (Symbol::Claim, site.centre.clone())], precision)?
                    .contains_zero()
            {
                creeping.push(index);
            }
        }
        Ok((creeping.len() < 2).then(|| Run {
            lundberg,
            split: self,
            members,
            premium,
            discount,
            creeping: creeping.pop(),
        }))
    }

    /// The exponential sum; `None` if the precision of the sites does not suffice. `centre` is the discount's
    /// constant term.
    pub fn expand<S: Conjugable>(
        &self,
        lundberg: &Lundberg,
        sites: &[Site<S>],
        discount: &S,
        centre: &Ball,
    ) -> Result<Option<ExponentialSum<S>>> {
        let Some(run) = self.run(lundberg, sites, discount, centre)? else { return Ok(None) };
        let terms = match (&self.step, &self.penalty) {
            (None, Penalty::Deficit(rate)) => {
                Some(run.by_product(sites.len(), &S::constant(rate.enclose(run.premium.precision())?)))
            }
            _ => run.by_system(sites.len())?,
        };
        Ok(terms.map(|terms| ExponentialSum { terms }))
    }
}

impl<S: Conjugable> Run<'_, S> {
    fn factor(&self, index: usize) -> Option<&super::poles::Factor> {
        self.members[index].factor.map(|factor| &self.lundberg.poles.factors[factor])
    }

    /// The order of the pole that the result has at a site, at most.
    fn result_order(&self, index: usize) -> usize {
        let (site, first) = (&self.members[index], self.factor(index).map_or(0, |factor| factor.first_order));
        // With one state, Φ + w vanishes at each pole of the step to its full order.
        let cancels = self.lundberg.kernel.states.len() == 1 && !matches!(self.split.penalty, Penalty::Branch(_));
        (site.root_order() + first).saturating_sub(if cancels { site.order.max(0) as usize } else { 0 })
    }

    /// The outputs of a tape as Laurent series at a site, known through the power `through` at least.
    fn laurent(&self, tape: &Tape, index: usize, through: usize) -> Vec<Series<S>> {
        let (poles, factor) = (&self.lundberg.poles, self.factor(index));
        let valuation = |base: &Expr| Some(poles.function(base).ok()?.valuation(&factor?.polynomial));
        let mut length = through + 1 + factor.map_or(0, |factor| 1 + factor.step_order.max(factor.first_order));
        for _ in 0..4 {
            let s = Series::variable(self.members[index].value.clone(), length);
            let t = s.scaled(&self.premium).plus(&Series::fixed(self.discount.clone())).negated();
            let outputs = tape.run_with(&[t, s], |base, value| Some(value.vanishing_below(valuation(base)?)));
            if outputs.iter().all(|output| output.known(through as i64).is_some()) {
                return outputs;
            }
            // Factors that cancel, as written, used up some of the terms.
            length = 2 * length + 2;
        }
        vec![Series::fixed(self.discount.integer(0).inverse()); tape.outputs()]
    }

    /// `(point - s)^exponent` at a site, to `length` terms.
    fn power_at(&self, point: usize, exponent: i64, index: usize, length: usize) -> Series<S> {
        let offset = Series::variable(self.members[index].value.clone(), length + usize::from(point == index));
        let difference = Series::fixed(self.members[point].value.clone()).minus(&offset);
        difference.vanishing_below((point == index).into()).power(exponent)
    }

    fn by_product(&self, count: usize, rate: &S) -> Vec<Term<S>> {
        let exponent = |index: usize| self.members[index].order - i64::from(self.creeping == Some(index));
        let all = 0..self.members.len();
        let moved: Vec<S> = self.members.iter().map(|site| site.value.plus(rate)).collect();
        // 1/K(-b), but for one factor, which may be zero.
        let norm = |left_out: Option<usize>| {
            let others = all.clone().filter(|&index| Some(index) != left_out);
            others.fold(rate.integer(1), |norm, index| norm.times(&moved[index].power(-exponent(index))))
        };
        let whole_norm = norm(None);
        let terms_at = |index: usize| {
            let (site, order) = (&self.members[index], self.result_order(index));
            let own_norm = || {
                if moved[index].pivot_weight().is_some() { whole_norm.over(&moved[index]) } else { norm(Some(index)) }
            };
            let laurent = if order == 0 {
                return vec![];
            } else if order == 1 && site.order == -1 {
                let with = |wanted: i64| all.clone().filter(move |&other| other != index && exponent(other) == wanted);
                let simple = |wanted: i64| {
                    site.value
                        .distance_product(&with(wanted).map(|other| &self.members[other].value).collect::<Vec<_>>())
                };
                let repeated = all.clone().filter(|&other| exponent(other).abs() > 1);
                let start = own_norm().times(&simple(1)).over(&simple(-1));
                let residue = repeated.fold(start, |residue, other| {
                    residue.times(&self.members[other].value.minus(&site.value).power(exponent(other)))
                });
                Series::new(vec![residue.negated()], 1).raised(-1)
            } else {
                let start = Series::variable(moved[index].clone(), order).inverse().map(|term| term.times(&whole_norm));
                all.clone()
                    .fold(start, |product, other| product.times(&self.power_at(other, exponent(other), index, order)))
            };
            let first =
                self.split.first.as_ref().map(|tape| self.laurent(tape, index, site.root_order().max(1) - 1).remove(0));
            let first = first.map(|first| {
                first.vanishing_below(-(self.factor(index).map_or(0, |factor| factor.first_order) as i64))
            });
            Term::from_pole(
                &first.map_or_else(|| laurent.clone(), |first| first.times(&laurent)),
                order,
                &site.value,
                site.paired,
            )
        };
        if count > 16 {
            (0..count).into_par_iter().flat_map_iter(terms_at).collect()
        } else {
            (0..count).flat_map(terms_at).collect()
        }
    }

    /// The terms that `Φ` can have, each with a null vector of `I - M`.
    pub fn modes(&self) -> Option<Vec<Mode<S>>> {
        let size = self.lundberg.kernel.states.len();
        let at = |(index, site): (usize, &Site<S>)| {
            let vector = if size == 1 || site.centre.vanishes() && site.value.vanishes() {
                vec![site.value.integer(1); size]
            } else {
                let entries = self.split.step.as_ref()?.run(&self.arguments(index));
                Matrix::from_fn(size, size, |i, j| entries[i * size + j].clone()).complement().null_vector()?
            };
            Some(
                (1..=site.root_order())
                    .map(|power| Mode { site: index, power, vector: vector.clone() })
                    .collect::<Vec<_>>(),
            )
        };
        let roots = self.members.par_iter().enumerate().filter(|(_, site)| site.order < 0);
        Some(roots.map(at).collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
    }

    /// `t` and `x` at a site.
    fn arguments(&self, index: usize) -> [S; 2] {
        let s = &self.members[index].value;
        [s.scaled(&self.premium).plus(self.discount).negated(), s.clone()]
    }

    /// The weight that the start of the model gives to a simple mode.
    pub fn weight(&self, mode: &Mode<S>) -> Result<S> {
        let row = match &self.split.first {
            Some(tape) => tape.run(&self.arguments(mode.site)),
            None => self
                .lundberg
                .kernel
                .start
                .iter()
                .map(|p| p.enclose(self.premium.precision()).map(S::constant))
                .collect::<Result<_>>()?,
        };
        Ok(row.iter().zip(&mode.vector).fold(self.discount.integer(0), |sum, (a, b)| sum.plus(&a.times(b))))
    }

    /// A row of entries times a mode, at a site.
    fn stepped(&self, entries: &[Series<S>], mode: &Mode<S>, index: usize, length: usize) -> Series<S> {
        let parts = entries.iter().zip(&mode.vector).filter(|(entry, _)| !entry.vanishes());
        let sum = parts.map(|(entry, weight)| entry.map(|term| term.times(weight))).reduce(|sum, part| sum.plus(&part));
        sum.map_or_else(
            || entries[0].clone(),
            |sum| sum.times(&self.power_at(mode.site, -(mode.power as i64), index, length)),
        )
    }

    fn by_system(&self, count: usize) -> Result<Option<Vec<Term<S>>>> {
        let size = self.lundberg.kernel.states.len();
        limits::COUPLED_ROOTS.admit(self.members.iter().map(Site::root_order).sum())?;
        let (Some(modes), Some(tape)) = (self.modes(), &self.split.step) else { return Ok(None) };
        let (mut rows, mut right) = (vec![], vec![]);
        for index in 0..self.members.len() {
            self.lundberg.monitor.proceed()?;
            let order = self.factor(index).map_or(0, |factor| factor.step_order);
            let entries = if order > 0 { self.laurent(tape, index, 0) } else { continue };
            for (state, earned) in entries[size * size..].iter().enumerate() {
                let row = &entries[state * size..][..size];
                let columns: Vec<Series<S>> =
                    modes.par_iter().map(|mode| self.stepped(row, mode, index, order + 1)).collect();
                for power in -(order as i64)..-i64::from(self.creeping == Some(index)) {
                    let row: Vec<S> = columns.iter().map(|column| column.coefficient(power)).collect();
                    if !row.iter().all(S::vanishes) {
                        rows.push(row);
                        right.push(earned.coefficient(power).negated());
                    }
                }
            }
        }
        let one = self.discount.integer(1);
        if self.creeping.is_some() {
            // From zero capital the Brownian part ruins at once, with no deficit and no claim.
            rows.push(modes.iter().map(|mode| one.integer((mode.power == 1).into())).collect());
            right.push(one.integer(matches!(self.split.penalty, Penalty::Deficit(_)).into()));
        }
        let amounts = match Matrix::from_rows(rows) {
            Some(system) => system.eliminated(usize::MAX).solve(&right),
            None => modes.is_empty().then(Vec::new),
        };
        let Some(amounts) = amounts else { return Ok(None) };

        let mut terms = vec![];
        for (index, site) in self.members.iter().enumerate().take(count) {
            let order = self.result_order(index);
            let mut laurent = Series::fixed(one.integer(0));
            let entries = self
                .split
                .first
                .as_ref()
                .filter(|_| order > 0)
                .map(|tape| self.laurent(tape, index, site.root_order()));
            let length = order + site.order.unsigned_abs() as usize + 1;
            for (mode, amount) in modes.iter().zip(&amounts) {
                let part = match &entries {
                    Some(entries) if site.order >= 0 || site.factor.is_some() || mode.site == index => {
                        self.stepped(&entries[..size], mode, index, length)
                    }
                    None if mode.site == index => {
                        let weight = self.weight(mode)?;
                        self.power_at(index, -(mode.power as i64), index, length).map(|term| term.times(&weight))
                    }
                    _ => continue,
                };
                laurent = laurent.plus(&part.map(|term| term.times(amount)));
            }
            if let Some(entries) = entries.filter(|_| site.factor.is_some()) {
                laurent = laurent.plus(&entries[size]);
            }
            terms.extend(Term::from_pole(&laurent, order, &site.value, site.paired));
        }
        Ok(Some(terms))
    }
}
