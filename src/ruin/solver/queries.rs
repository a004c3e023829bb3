//! The queries on ruin at any time. Each goes to the method that can answer it.

use std::sync::Arc;

use super::{Solver, Ultimate};
use crate::algebra::{Expr, Series, Symbol};
use crate::calculus::{Choice, Facts, Monomial, Predicate, Signs, exponential_terms, linear, real_form};
use crate::error::{Result, require};
use crate::limits;
use crate::model::{Fall, Income, Range};
use crate::number::{Accuracy, Ball, Field, Scalar, exact};
use crate::numeric::lazy;
use crate::ruin::methods::multilayer::{DEFICIT, Payoff, SURPLUS};
use crate::ruin::methods::wiener_hopf::{Penalty, PlainSum, Spectrum};
use crate::ruin::probability::as_probability;
use crate::ruin::{ClosedForm, Drift, RuinError};

impl Solver {
    /// Its values at capitals that are numbers, if the model has full matrices and so needs no roots for them.
    fn by_matrices(&self, capitals: &[Expr], discount: &Expr, penalty: &Penalty) -> Result<Option<Vec<Expr>>> {
        let are_numbers = capitals.iter().all(Expr::is_constant);
        let Some(expected) = self.expected(discount, penalty)?.filter(|_| are_numbers) else { return Ok(None) };
        let mut values = expected.values(capitals);
        if discount.is_zero() && penalty.is_none() && self.model().classical().is_some() {
            for (value, _) in values.iter_mut().zip(capitals).filter(|(_, capital)| capital.is_zero()) {
                let is_given = matches!(self.model().income, Income::Loading(_));
                let loading = if is_given { self } else { self.algebraic()? }.basis.loading()?;
                *value = loading.map_or_else(|| value.clone(), |loading| (loading + 1).powi(-1));
            }
        }
        Ok(Some(values))
    }

    /// The expected penalty at a capital, which may hold free symbols.
    fn penalised_at(&self, capital: Expr, discount: &Expr, penalty: Penalty) -> Result<Expr> {
        match self.by_matrices(std::slice::from_ref(&capital), discount, &penalty)? {
            Some(mut values) => Ok(values.remove(0)),
            None if penalty.is_none() => self.closed_form(discount)?.at(capital),
            None => self.penalised(discount, penalty)?.at(capital),
        }
    }

    /// The probability of ruin from this capital. For a free symbol it is the formula.
    pub fn psi(&self, capital: impl Into<Expr>) -> Result<Expr> {
        self.ruin_transform(capital, 0, 0)
    }

    /// `E[exp(-discount·τ - rate·deficit); τ < ∞]`.
    pub fn ruin_transform(
        &self,
        capital: impl Into<Expr>,
        discount: impl Into<Expr>,
        rate: impl Into<Expr>,
    ) -> Result<Expr> {
        self.transform_under(&capital.into(), &discount.into(), &rate.into(), &Facts::default())
    }

    /// As `ruin_transform`. The facts choose the piece of a formula with dividends.
    pub(crate) fn transform_under(&self, capital: &Expr, discount: &Expr, rate: &Expr, facts: &Facts) -> Result<Expr> {
        let (capital, discount) =
            (self.basis.checked_capital(capital)?, Range::NotNegative.check("the discount", discount)?);
        let rate = Range::NotNegative.check("the rate of the deficit", rate)?;
        if self.basis.is_safe(&capital)? {
            return Ok(0.into());
        }
        let rate = if self.model().expense().is_some() { 0.into() } else { rate };
        let method = self.ultimate(&discount)?;
        if method == Ultimate::Layers || self.model().dividends.is_some() && !rate.is_zero() {
            return self.probability(&capital, &discount, Payoff::discounted_deficit(rate), facts);
        }
        if let Some(step) = self.step()?.filter(|_| matches!(method, Ultimate::Walk { .. }) || !rate.is_zero()) {
            require(rate.is_zero(), RuinError::OnLattice)?;
            return Ok(self.walk_values(step, &[capital], &discount, facts)?.remove(0));
        }
        if method == Ultimate::Symbolic || !rate.is_zero() && self.basis.has_symbols(&[&rate]) {
            return self.transform_formula(&capital, &discount, &rate);
        }
        match method {
            _ if !rate.is_zero() || method == Ultimate::Split => {
                self.penalised_at(capital, &discount, Penalty::Deficit(rate))
            }
            Ultimate::Grid => self.grids.psi(&capital, &discount),
            _ => self.closed_form(&discount)?.at(capital),
        }
    }

    /// The discounted ruin probability at many capitals that are numbers.
    pub(crate) fn table(&self, capitals: &[Expr], discount: &Expr) -> Result<Vec<Expr>> {
        let method = self.ultimate(discount)?;
        if method == Ultimate::Split && self.basis.full()?.is_some() {
            let capitals =
                capitals.iter().map(|capital| self.basis.checked_capital(capital)).collect::<Result<Vec<_>>>()?;
            if let Some(values) =
                self.by_matrices(&capitals, &self.basis.insurance_discount(discount)?.0, &Penalty::none())?
            {
                return Ok(values);
            }
        }
        let form = self.closed_form(discount);
        if let Some(step) = self.step()?.filter(|_| matches!(method, Ultimate::Walk { .. })) {
            capitals.iter().chain([discount]).try_for_each(Expr::require_constant)?;
            self.basis.require_numeric()?;
            return self.walk_values(step, capitals, discount, &Facts::default());
        }
        if method == Ultimate::Layers {
            capitals.iter().try_for_each(Expr::require_constant)?;
            let values = self.penalties(capitals, discount, Payoff::discounted_deficit(0.into()), &Facts::default())?;
            return Ok(values.into_iter().map(|value| as_probability(value, Accuracy::Exact)).collect());
        }
        let value = |capital: &Expr| match self.basis.checked_capital(capital)? {
            capital if self.basis.is_safe(&capital)? => Ok(0.into()),
            capital if method == Ultimate::Grid => self.grids.psi(&capital, discount),
            capital => form.as_ref().map_err(Clone::clone)?.value(&capital),
        };
        capitals.iter().map(value).collect()
    }

    /// The discounted ruin probability in doubles, if it has a closed form that is worth finding for so many values.
    pub(crate) fn plain_sum(&self, discount: &Expr, count: usize) -> Result<Option<PlainSum>> {
        let is_split = self.ultimate(discount)? == Ultimate::Split
            && matches!(self.basis.balance()?.fall, Fall::Unbounded | Fall::Unknown);
        let is_worthwhile = self.basis.full()?.is_none_or(|full| count >= full.cost());
        if is_split && is_worthwhile { self.closed_form(discount)?.plain() } else { Ok(None) }
    }

    /// `P(τ < ∞, deficit > level)`.
    pub fn deficit_tail(&self, capital: impl Into<Expr>, level: impl Into<Expr>) -> Result<Expr> {
        self.tail_under(&capital.into(), &level.into(), &Facts::default())
    }

    /// As `deficit_tail`. The facts choose the piece of a formula with dividends.
    pub(crate) fn tail_under(&self, capital: &Expr, level: &Expr, facts: &Facts) -> Result<Expr> {
        self.basis.require_insurance("`deficit_tail`")?;
        let (capital, level) =
            (self.basis.checked_capital(capital)?, Range::NotNegative.check("the level of the deficit", level)?);
        if self.basis.is_safe(&capital)? {
            return Ok(0.into());
        }
        if self.model().dividends.is_some() {
            return self.probability(&capital, &0.into(), Payoff::tail(level), facts);
        }
        if let Some(step) = self.step()? {
            return self.walk_deficit_tail(step, &capital, &level, facts)?.map_or_else(|| self.psi(capital), Ok);
        }
        if !self.basis.has_rational_claims()? && self.basis.independent_laws()?.is_some() {
            return self.grids.deficit_tail(&capital, &level)?.map_or_else(|| self.psi(capital), Ok);
        }
        if self.basis.has_symbols(&[&level]) {
            return self.deficit_formula(&capital, &level);
        }
        // Where ψ has a formula in exact numbers, so has this.
        let is_exact = || matches!(self.basis.full(), Ok(None)) && self.psi(&capital).is_ok_and(|psi| !psi.is_opaque());
        if (!capital.is_constant() || capital.is_zero())
            && is_exact()
            && let Ok(formula) = self.deficit_formula(&capital, &level)
            && let Ok(formula) = real_form(&formula)
        {
            return Ok(formula);
        }
        self.penalised_at(capital, &0.into(), Penalty::Tail(level))
    }

    /// `E[exp(-discount·τ)·penalty; τ < ∞]` for a formula in [`SURPLUS`] and [`DEFICIT`].
    pub(crate) fn gerber_shiu(
        &self,
        capital: &Expr,
        discount: &Expr,
        penalty: &Expr,
        facts: &mut Facts,
    ) -> Result<Expr> {
        let is_flat = !penalty.has(&SURPLUS) && !penalty.has(&DEFICIT);
        if is_flat || self.model().expense().is_some() {
            return Ok(Payoff::at_origin(penalty)? * self.transform_under(capital, discount, &0.into(), facts)?);
        }
        if !penalty.has(&SURPLUS)
            && self.model().dividends.is_none()
            && self.lacks_layers()
            && let Some(value) = self.by_deficit_queries(capital, discount, penalty, facts)?
        {
            return Ok(value);
        }
        let capitals = [self.basis.checked_capital(capital)?];
        if let Some(payoff) = Payoff::of(penalty)? {
            if self.basis.has_symbols(&[discount, &penalty.substitute(&[(SURPLUS, 1.into()), (DEFICIT, 1.into())])]) {
                let unmet = |_| RuinError::Unsupported {
                    what: "a penalty that grows exponentially, with free symbols,",
                    instead: "give the symbols values with `--set`",
                };
                payoff
                    .rates()
                    .try_for_each(|rate| facts.require(Predicate::NotNegative.of(rate.parts().0)).map_err(unmet))?;
            }
            return Ok(self.penalties(&capitals, discount, payoff, facts)?.remove(0));
        }

        let creeping = if self.model().variance.is_some() { Payoff::at_origin(penalty)? } else { 0.into() };
        let by_oscillation = self.penalties(&capitals, discount, Payoff::creeping(creeping), facts)?.remove(0);
        if self.basis.creeps_at_once(capital)? {
            return Ok(by_oscillation);
        }
        Ok(by_oscillation + self.by_quadrature(capital, discount, penalty)?)
    }

    /// The expected penalty, if it is a sum of exponentials in the deficit or a step in it. Those are `ruin_transform`
    /// and `deficit_tail`, which reach more models than the layers do.
    fn by_deficit_queries(
        &self,
        capital: &Expr,
        discount: &Expr,
        penalty: &Expr,
        facts: &Facts,
    ) -> Result<Option<Expr>> {
        if let Some((choice, [test, then, otherwise])) = penalty.operator::<Choice>() {
            let is_step = discount.is_zero() && then.is_constant() && otherwise.is_constant();
            let Some([intercept, slope]) = linear(test, &DEFICIT)?.filter(|_| is_step && test.is_rational_in(&DEFICIT))
            else {
                return Ok(None);
            };
            let level = -intercept / &slope;
            let beyond = if slope.is_positive()? { Signs::POSITIVE } else { Signs::NEGATIVE };
            // A deficit at the level itself must count with the smaller ones, unless it has no chance.
            let has_atoms = || {
                Ok::<_, crate::Error>(
                    self.basis
                        .claim_laws()?
                        .iter()
                        .any(|(_, law)| law.atomic_values().is_none_or(|values| !values.is_empty())),
                )
            };
            let holds_above = choice.signs.meet(beyond) == beyond;
            let is_strict = choice.signs == beyond || choice.signs == beyond.complement();
            let is_order = choice.signs.positive != choice.signs.negative;

            if !is_order || !level.is_positive()? || !is_strict && has_atoms()? {
                return Ok(None);
            }
            let [above, below] = if holds_above { [then, otherwise] } else { [otherwise, then] };
            return Ok(Some(
                below * self.transform_under(capital, discount, &0.into(), facts)?
                    + (above - below) * self.tail_under(capital, &level, facts)?,
            ));
        }
        let is_plain =
            |term: &Monomial| term.power == 0 && facts.is_real(&term.rate) && !facts.signs(&term.rate).negative;
        let Some(terms) = exponential_terms(penalty, &DEFICIT)?.filter(|terms| terms.iter().all(is_plain)) else {
            return Ok(None);
        };
        let value =
            |term: &Monomial| Ok(&term.coefficient * self.transform_under(capital, discount, &term.rate, facts)?);
        Ok(Some(Expr::sum(terms.iter().map(value).collect::<Result<Vec<_>>>()?)))
    }

    /// The probability of ruin by a claim of the branch with this number, from 1.
    pub(crate) fn psi_by_kind(&self, capital: Expr, number: i64) -> Result<Expr> {
        self.basis.require_insurance("`psi_by_kind`")?;
        self.basis.require_no_dividends("`psi_by_kind`")?;
        let (kernel, capital) = (self.basis.kernel()?, self.basis.checked_capital(capital)?);
        let branches = kernel.branches(self.model())?;
        let missing = RuinError::Index { what: "branch", index: number, count: branches.len() };
        let branch =
            usize::try_from(number.saturating_sub(1)).ok().and_then(|place| branches.get(place)).ok_or(missing)?;
        // A claim of zero ruins nobody.
        if !branch.entries().any(|entry| entry.has(&Symbol::Claim)) || self.basis.is_safe(&capital)? {
            return Ok(0.into());
        }
        let lundberg = self.new_lundberg(Some(branch), Some(&0.into()))?;
        ClosedForm::new(Arc::new(Spectrum::new(lundberg, 0.into())?), Penalty::Branch, 0.into())?.at(capital)
    }

    /// `E[τ^order·exp(-discount·τ); τ < ∞]`, by differentiating the equations with respect to the discount.
    pub fn ruin_moment(&self, order: usize, capital: impl Into<Expr>, discount: impl Into<Expr>) -> Result<Expr> {
        self.moment_under(order, &capital.into(), &discount.into(), &Facts::default())
    }

    /// As `ruin_moment`. The facts choose the piece of a formula with dividends.
    pub(crate) fn moment_under(&self, order: usize, capital: &Expr, discount: &Expr, facts: &Facts) -> Result<Expr> {
        let capital = self.basis.checked_capital(capital)?;
        limits::MOMENT.admit(order)?;
        if order == 0 {
            return self.transform_under(&capital, discount, &0.into(), facts);
        }
        if self.model().dividends.is_some() && !self.basis.is_safe(&capital)? {
            return self.paying_ruin_moment(order, &capital, discount, facts);
        }
        require(self.step()?.is_none() || self.basis.is_safe(&capital)?, RuinError::OnLattice)?;
        let (given, (discount, _)) = (discount.clone(), self.basis.insurance_discount(discount)?);
        // With a Brownian part, ruin from zero is immediate.
        if self.basis.is_safe(&capital)? || capital.is_zero() && self.basis.kernel()?.creeping.is_some() {
            return Ok(0.into());
        }
        if self.basis.has_symbols(&[&capital, &given]) {
            return self.moment_formula(order, &capital, &given);
        }
        let (spectrum, transform, expense) =
            (self.spectrum(&discount)?, self.transform()?, self.model().expense().cloned());
        let why = "without a loading or a discount, the time of ruin has an infinite mean";
        require(
            !discount.is_zero() || self.basis.balance()?.drift != Drift::Balanced,
            RuinError::DoesNotExist { what: "such moment", why },
        )?;

        if let Some((wait, _)) = self.basis.insurance()?.flow.independent()
            && discount.is_zero()
            && spectrum.accuracy() >= Accuracy::Estimated
            && self.basis.balance()?.drift == Drift::Loss
        {
            // A root then sits at the origin, where quadrature gives the derivatives only as far as the moments go.
            let instead = "the waits lack the next moment; give a discount, or write them as `Pareto`";
            let is_smooth = wait.moment(&(order as i64 + 1).into(), &mut Facts::default()).is_ok();
            require(is_smooth, RuinError::Unsupported { what: "this moment without a profit", instead })?;
        }

        Ok(lazy::costly(spectrum.accuracy().max(capital.accuracy()), move |precision| {
            let precision = precision.max(64) + 16;
            let u = capital.enclose(precision)?;
            let mut series = Series::new(transform.taylor(&spectrum, &u, order + 1)?, order + 1);
            let mut scale = Ball::from_rational(&exact::factorial(order as u32), precision)
                .times_integer(1 - 2 * (order as i64 % 2));
            if let Some(expense) = &expense {
                // The dual model is ruined at (u + τ)/expense.
                series =
                    series.times(&Series::variable(discount.enclose(precision)?, order + 1).scaled(&u.negated()).exp());
                scale = scale.over(&expense.enclose(precision)?.power(order as i64));
            }
            Ok(series.coefficient(order as i64).real_part().times(&scale))
        }))
    }
}
