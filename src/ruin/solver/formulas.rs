//! Queries whose model or arguments have free symbols. The answers are formulas in named roots.

use super::Solver;
use crate::algebra::{Expr, Kind, Symbol};
use crate::calculus::{Extended, Facts, Predicate, Repeated, SpecialFunction, inverse_laplace, roots_of};
use crate::error::{Result, require};
use crate::limits;
use crate::model::Dividends;
use crate::ruin::methods::wiener_hopf::Roots;
use crate::ruin::{RuinError, SymbolicForm};

/// With more nodes than this, a moment's formula has swollen beyond use.
const LARGEST_MOMENT: usize = 150_000;

impl Solver {
    /// The solution of a model with free symbols.
    pub(crate) fn symbolic_form(&self, discount: impl Into<Expr>) -> Result<SymbolicForm> {
        self.penalised_symbolic_form(&discount.into(), &0.into())
    }

    pub(crate) fn penalised_symbolic_form(&self, discount: &Expr, rate: &Expr) -> Result<SymbolicForm> {
        let (discount, shift) = self.basis.insurance_discount(discount)?;
        let is_dual = self.model().expense().is_some() && self.model().first.is_none();
        self.basis.kernel()?.symbolic_form(&discount, rate, is_dual.then_some(&shift))
    }

    /// The solution in names for the penalty `exp(-rate·deficit)`, and the roots that they stand for.
    pub(crate) fn in_names(&self, discount: &Expr, rate: &Expr) -> Result<(SymbolicForm, Roots)> {
        let (kernel, (inner, _)) = (self.basis.kernel()?, self.basis.insurance_discount(discount)?);
        let instead = "without a discount, such a formula needs a positive loading";
        require(
            !discount.is_zero() || !kernel.balance.is_doomed(),
            RuinError::Unsupported { what: "a free symbol in this query", instead },
        )?;
        let form = self.penalised_symbolic_form(discount, rate)?;
        let roots = kernel.named_roots(&inner, form.roots.len(), self.model().expense().is_none())?;
        Ok((form, roots))
    }

    /// `E[exp(-discount·τ - rate·deficit); τ < ∞]`.
    pub(crate) fn transform_formula(&self, capital: &Expr, discount: &Expr, rate: &Expr) -> Result<Expr> {
        let (form, roots) = self.in_names(discount, rate)?;
        form.with_values(&form.in_names(capital), &roots)
    }

    /// `P(τ < ∞, deficit > level)`, whose Laplace transform in the level follows from that of the deficit.
    pub(crate) fn deficit_formula(&self, capital: &Expr, level: &Expr) -> Result<Expr> {
        let rate = Symbol::Indexed('s', 0);
        let (form, roots) = self.in_names(&0.into(), &rate.expr())?;
        let mut terms = vec![];
        for (root, coefficient) in form.roots.iter().zip(&form.coefficients) {
            let tail = (coefficient.at(&rate, 0) - coefficient) / rate.expr();
            terms.push(inverse_laplace(&tail, &rate, level, &mut Facts::default())? * (-&root.name * capital).exp());
        }
        form.with_values(&Expr::sum(terms), &roots)
    }

    /// `E[τ^order·exp(-discount·τ); τ < ∞]`, by differentiating the roots implicitly.
    pub(crate) fn moment_formula(&self, order: usize, capital: &Expr, discount: &Expr) -> Result<Expr> {
        let kernel = self.basis.kernel()?;
        let others = [capital, &kernel.balance.premium, &kernel.transforms.step[(0, 0)]];
        let q = match discount.kind() {
            Kind::Symbol(symbol) if !others.iter().any(|other| other.has(symbol)) => symbol.clone(),
            _ => Symbol::Indexed('q', 0),
        };
        let instead =
            "give the symbols values with `--set`; such a formula needs waits with a rational transform of low degree";
        let unsupported = RuinError::Unsupported { what: "a moment with free symbols in this model", instead };
        let (moving, fixed) = (self.in_names(&q.expr(), &0.into())?.1, self.in_names(discount, &0.into())?.1);
        require(moving.left.is_some(), unsupported)?;

        let mut formula = self.transform_formula(capital, &q.expr(), &0.into())?;
        for _ in 0..order {
            formula = -formula.derivative(&q);
            limits::TERMS.admit(formula.size().saturating_mul(limits::TERMS.most) / LARGEST_MOMENT)?;
        }
        let at_discount =
            |node: &Expr| moving.right.iter().position(|root| root == node).map(|place| fixed.right[place].clone());
        Ok(formula.replace(&at_discount).at(&q, discount))
    }

    /// The density of the time of ruin for Poisson arrivals and exponential claims (Drekic and Willmot, 2003).
    pub(crate) fn density_formula(&self, capital: &Expr, time: &Expr) -> Result<Expr> {
        self.basis.require_no_dividends("a horizon with free symbols")?;
        let instead = "give the symbols values with `--set`; a formula needs Poisson arrivals and exponential claims";
        let rates = self.model().poisson().filter(|_| self.model().variance.is_none());
        let rates = rates.and_then(|(arrivals, claim)| Some((arrivals, claim.exponential_rate()?)));
        let (arrivals, claims) =
            rates.ok_or(RuinError::Unsupported { what: "a horizon with free symbols in this model", instead })?;

        let earned = &self.basis.balance()?.premium * time;
        let level = self.basis.checked_capital(capital)? + &earned;
        let bessel =
            |order: i64| SpecialFunction::Bessel.of([&order.into(), &((arrivals * claims * time * &level).sqrt() * 2)]);
        Ok(arrivals * (-claims * &level - arrivals * time).exp() * (bessel(0) - earned / &level * bessel(2)))
    }

    /// The integral of that density.
    pub(crate) fn horizon_formula(&self, capital: &Expr, horizon: &Expr) -> Result<Expr> {
        let time = Symbol::Indexed('t', 0);
        let ends = [0.into(), horizon.clone()].map(Extended::Finite);
        Repeated::Integral.of(&self.density_formula(capital, &time.expr())?, &time, ends.each_ref(), self.monitor())
    }

    pub(crate) fn root_formula(&self, number: i64, discount: &Expr) -> Result<Expr> {
        let (_, roots) = self.in_names(discount, &0.into())?;
        Ok(numbered("root", &roots.right, number)? + self.basis.insurance_discount(discount)?.1)
    }

    pub(crate) fn pole_formula(&self, number: i64, discount: &Expr, facts: &Facts) -> Result<Expr> {
        let (form, mut poles) = (self.penalised_symbolic_form(discount, &0.into())?, Vec::<Expr>::new());
        let instead = "their order depends on the symbols; state it with `assume`";
        for (value, pole) in form.pole_values()?.into_iter().zip(&form.poles) {
            let signs =
                poles.iter().map(|other| if *other == value { None } else { facts.signs(&(&value - other)).strict() });
            let signs = signs
                .collect::<Option<Vec<_>>>()
                .ok_or(RuinError::Unsupported { what: "numbering these poles", instead })?;
            let place = signs.iter().filter(|sign| sign.is_gt()).count();
            poles.splice(place..place, vec![value; pole.order]);
        }
        Ok(numbered("pole", &poles, number)? + self.basis.insurance_discount(discount)?.1)
    }

    /// The root with this number among those whose real part is not positive, from the imaginary axis outward.
    pub(crate) fn left_root(&self, number: i64, discount: &Expr) -> Result<Expr> {
        let instead = "they are listed where waits and claims have rational transforms, and the equation has a degree of at most 40";
        let unsupported = || RuinError::Unsupported { what: "the left roots of this model", instead };
        let (inner, shift) = self.basis.insurance_discount(discount)?;
        if self.basis.has_symbols(&[discount]) {
            let left = self.in_names(discount, &0.into())?.1.left.ok_or_else(unsupported)?;
            return Ok(numbered("left root", &left, number)? + shift);
        }

        let spectrum = self.spectrum(&inner)?;
        let is_small = |degree: usize| degree <= crate::roots::recognise::SMALL_DEGREE;
        let function =
            spectrum.lundberg.structure.exact.as_ref().filter(|function| is_small(function.numerator.degree()));
        let coefficients: Vec<Expr> =
            function.ok_or_else(unsupported)?.numerator.coefficients().into_iter().map(Expr::from).collect();
        let mut left = roots_of(&coefficients)?;
        left.truncate(left.len() - self.with_sites(discount.clone())?.root_count()?);
        left.reverse();
        Ok(numbered("left root", &left, number)? + shift)
    }

    /// Takes on what the model needs of its symbols. With a discount, also what its roots need, and what is then
    /// known of them.
    pub(crate) fn assume(&self, discount: Option<&Expr>, facts: &mut Facts) -> Result<()> {
        self.model().conditions().into_iter().try_for_each(|condition| facts.require(condition))?;
        let paid = self.model().dividends.iter().flat_map(Dividends::parameters);
        let Some(discount) =
            discount.filter(|discount| self.basis.has_symbols(&paid.chain([*discount]).collect::<Vec<_>>()))
        else {
            return Ok(());
        };
        if discount.is_zero() {
            let profit = self.above_threshold()?.unwrap_or(self).basis.balance()?.profit().filter(Expr::is_symbolic);
            profit.into_iter().try_for_each(|profit| facts.require(Predicate::Positive.of(profit)))?;
        } else if discount.is_symbolic() {
            facts.require_up_to_zero(discount)?;
        }

        let roots = self.in_names(discount, &0.into()).map(|(_, roots)| roots.right).unwrap_or_default();
        roots.iter().for_each(|root| facts.imply(Predicate::RightHalf.of(root)));
        roots.first().into_iter().for_each(|root| facts.imply(Predicate::Positive.of(root)));
        Ok(())
    }
}

fn numbered(what: &'static str, values: &[Expr], number: i64) -> Result<Expr> {
    let value = usize::try_from(number.saturating_sub(1)).ok().and_then(|place| values.get(place));
    Ok(value.ok_or(RuinError::Index { what, index: number, count: values.len() })?.clone())
}
