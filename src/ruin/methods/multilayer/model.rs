//! A model as layers: its equation, its premium rates, and the modes that have been found for them.

use std::sync::{Arc, OnceLock};

use super::IMPRECISE;
use super::amount::{Amount, General};
use super::fluid::{Fluid, polynomial};
use super::modes::{Modes, Root};
use super::payoff::Pole;
use super::quantity::{Medium, Regime};
use super::roots::{Factors, Finder, sided};
use crate::algebra::symbolic::Ring;
use crate::algebra::univariate::{gcd, square_free};
use crate::algebra::{Expr, Polynomial, Symbol};
use crate::calculus::roots_of;
use crate::error::Result;
use crate::model::{Dividends, Income, Model};
use crate::monitor::Monitor;
use crate::number::{Accuracy, Ball, precisions};
use crate::numeric::memo::{Memo, remember};
use crate::roots::{Point, Zeros};
use crate::ruin::methods::wiener_hopf::Discount;
use crate::ruin::{Kernel, RuinError};

/// Expanded polynomials and powers of the roots lose about this many bits for each root.
const BITS_PER_ROOT: u32 = 4;
/// How often the precision is raised because a system is not yet solved.
const RETRIES: usize = 6;
/// With more roots than this, a formula in symbols is too long to be of use.
const MOST_NAMED_ROOTS: usize = 4;

pub struct MultiLayerModel {
    pub fluid: Fluid<Expr>,
    pub dividends: Option<Dividends>,
    pub is_dual: bool,
    pub monitor: Monitor,
    /// The best label that a result can have.
    pub accuracy: Accuracy,
    below_threshold: Finder,
    above_threshold: Option<Finder>,
    /// By discount, which may be its symbol.
    regimes: Memo<(Regime, Expr), Arc<Known>>,
    poles: OnceLock<Factors>,
}

/// What is known of one regime at one discount.
#[derive(Default)]
struct Known {
    factors: OnceLock<Factors>,
    modes: Memo<u32, Arc<Modes<Ball>>>,
}

impl MultiLayerModel {
    /// `rate` is the premium or the expense.
    pub fn new(model: &Model, rate: &Expr, monitor: Monitor) -> Result<MultiLayerModel> {
        let (fluid, is_dual) = (Fluid::new(model)?, model.expense().is_some());
        let finder = |rate: Expr| -> Result<Finder> {
            let upright = Model { income: Income::Premium(rate), dividends: None, ..model.clone() };
            Ok(Finder::new(Kernel::new(&upright)?, monitor.clone()))
        };
        let (below_threshold, above_threshold) =
            (finder(rate.clone())?, model.rate_above_threshold(rate)?.map(finder).transpose()?);
        let inputs = model.dividends.iter().flat_map(Dividends::parameters).map(Expr::accuracy);
        Ok(MultiLayerModel {
            accuracy: inputs.fold(below_threshold.kernel.accuracy(), Accuracy::max),
            dividends: model.dividends.clone(),
            regimes: Memo::default(),
            poles: OnceLock::new(),
            fluid,
            is_dual,
            below_threshold,
            above_threshold,
            monitor,
        })
    }

    fn finder(&self, regime: Regime) -> &Finder {
        self.above_threshold.as_ref().filter(|_| regime == Regime::AboveThreshold).unwrap_or(&self.below_threshold)
    }

    pub fn premium(&self, regime: Regime) -> &Expr {
        &self.finder(regime).kernel.balance.premium
    }

    /// The first free symbol, as an error.
    pub fn require_numeric(&self) -> Result<()> {
        self.below_threshold.kernel.require_numeric()?;
        self.dividends.iter().flat_map(Dividends::parameters).try_for_each(Expr::require_constant)
    }

    /// Runs `attempt` with the bits that a result of this precision needs, and with more while they do not suffice.
    pub fn escalate<T>(&self, precision: u32, attempt: impl Fn(u32) -> Result<T>) -> Result<T> {
        for bits in precisions(precision + BITS_PER_ROOT * self.fluid.degree() as u32).take(RETRIES) {
            self.monitor.proceed()?;
            match attempt(bits.next_multiple_of(64)) {
                Err(error) if error.is(&IMPRECISE) => {}
                result => return result,
            }
        }
        Err(IMPRECISE.into())
    }

    fn known(&self, regime: Regime, discount: &Expr) -> Result<Arc<Known>> {
        self.regimes.get_large((regime, discount.clone()), || Ok(Arc::default()))
    }

    /// `discount` is the number that `value` encloses, or else the symbol of the discount.
    fn find_modes(&self, regime: Regime, discount: &Expr, value: Discount, precision: u32) -> Result<Modes<Ball>> {
        let roots = match self.finder(regime).by_tables(&self.fluid, value, precision)? {
            Some(roots) => roots,
            None => {
                let known = self.known(regime, discount)?;
                let split = || Factors::of(&self.fluid.characteristic(self.premium(regime), discount)?);
                sided(remember(&known.factors, split)?.zeros(value, precision)?, self.fluid.falling())?
            }
        };
        let q = value(precision)?;
        Modes::new(self.fluid.lifted(&q)?, q.lift(self.premium(regime))?, q, roots)
    }

    fn is_root(&self, regime: Regime, discount: &Expr, formula: &Expr) -> bool {
        let value = self.fluid.characteristic(self.premium(regime), discount).and_then(|value| Ring::simplify(&value));
        value.and_then(|value| Ring::simplify(&value.at(&Symbol::Step, formula))).is_ok_and(|value| value.is_zero())
    }
}

/// Balls, at a discount that is a real number.
pub struct AtDiscount<'a> {
    pub layered: &'a MultiLayerModel,
    pub discount: &'a Expr,
    pub precision: u32,
}

impl Medium<Ball> for AtDiscount<'_> {
    fn modes(&self, regime: Regime, multiple: usize) -> Result<Arc<Modes<Ball>>> {
        let discount = self.discount * multiple as i64;
        let find = || self.layered.find_modes(regime, &discount, &|bits| discount.enclose(bits), self.precision);
        self.layered.known(regime, &discount)?.modes.get(self.precision, || find().map(Arc::new))
    }

    fn poles(&self) -> Result<Vec<Pole<Ball>>> {
        let denominator = polynomial(&self.layered.fluid.denominator, &Symbol::Step.expr());
        let factors = remember(&self.layered.poles, || Factors::of(&denominator))?;
        let zeros = factors.zeros(&|bits| self.discount.enclose(bits), self.precision)?;
        let is_pole =
            |value: &Expr| Ring::simplify(&denominator.at(&Symbol::Step, value)).is_ok_and(|rest| rest.is_zero());
        let pole = |(rate, order): (Ball, usize)| {
            let formula = rate.simple_rational().filter(|_| rate.is_real()).map(Expr::from).filter(is_pole);
            Pole { rate, order, formula }
        };
        Ok(zeros.into_iter().map(pole).collect())
    }

    fn is_root(&self, regime: Regime, formula: &Expr) -> bool {
        self.layered.is_root(regime, self.discount, formula)
    }

    fn is_shared(&self, root: &Ball, multiple: usize) -> bool {
        let polynomial = |multiple: usize| {
            let formula = self
                .layered
                .fluid
                .characteristic(self.layered.premium(Regime::AboveThreshold), &(self.discount * multiple as i64));
            Some(formula.ok()?.to_rational_function(&Symbol::Step).ok()?.reduced().numerator)
        };
        let has_root = |(part, _): &(Polynomial, usize)| {
            let zeros = (part.degree() > 0).then(|| Zeros::default().of(part, self.precision).ok()).flatten();
            zeros.iter().flatten().flat_map(Point::members).any(|zero| zero.overlaps(root))
        };
        let Some(last) = polynomial(multiple) else { return false };
        let common =
            (1..multiple).filter_map(polynomial).map(|lower| gcd(&lower, &last)).filter(|common| common.degree() > 0);
        common.into_iter().any(|common| square_free(&common).iter().any(has_root))
    }
}

/// Balls, at a discount that may be complex. It serves the ruin transform alone.
pub struct AtNode<'a> {
    pub layered: &'a MultiLayerModel,
    pub discount: Discount<'a>,
    pub precision: u32,
    pub modes: Memo<bool, Arc<Modes<Ball>>>,
}

impl Medium<Ball> for AtNode<'_> {
    fn modes(&self, regime: Regime, _: usize) -> Result<Arc<Modes<Ball>>> {
        let find = || self.layered.find_modes(regime, &Symbol::Discount.expr(), self.discount, self.precision);
        self.modes.get(regime == Regime::AboveThreshold, || find().map(Arc::new))
    }
}

/// Formulas in named roots. Without a discount they take a net profit for granted.
pub struct InNames<'a> {
    pub layered: &'a MultiLayerModel,
    pub discount: &'a Expr,
}

/// Equal neighbours as one value with its count.
fn counted(values: &[Expr]) -> impl Iterator<Item = (&Expr, usize)> {
    values.chunk_by(|a, b| a == b).map(|same| (&same[0], same.len()))
}

impl Medium<General> for InNames<'_> {
    fn modes(&self, regime: Regime, multiple: usize) -> Result<Arc<Modes<General>>> {
        let instead = "give the symbols values with `--set`; such a formula needs an undelayed renewal model with at most four phases in all";
        let unsupported = || RuinError::Unsupported { what: "a formula with free symbols in this model", instead };
        let (fluid, kernel) = (&self.layered.fluid, &self.layered.finder(regime).kernel);
        let discount = self.discount * multiple as i64;
        if fluid.degree() > MOST_NAMED_ROOTS || kernel.states.len() > 1 {
            return Err(unsupported().into());
        }

        let named = kernel.named_roots(
            &discount,
            fluid.falling(),
            regime == Regime::BelowThreshold && !self.layered.is_dual,
        )?;
        let left = named.left.filter(|left| left.len() == fluid.phases()).ok_or_else(unsupported)?;
        let all: Vec<Expr> = left.into_iter().rev().chain(named.right).collect();
        let mut seen = 0;
        let root = |(rate, order): (&Expr, usize)| {
            seen += order;
            Root { rate: General(rate.clone()), order, falling: seen.saturating_sub(fluid.phases()).min(order) }
        };
        let (roots, discount) = (counted(&all).map(root).collect(), General(discount));
        Modes::new(fluid.lifted(&discount)?, General(kernel.balance.premium.clone()), discount, roots).map(Arc::new)
    }

    fn poles(&self) -> Result<Vec<Pole<General>>> {
        let pole =
            |(rate, order): (&Expr, usize)| Pole { rate: General(rate.clone()), order, formula: Some(rate.clone()) };
        Ok(counted(&roots_of(&self.layered.fluid.denominator)?).map(pole).collect())
    }

    fn is_root(&self, regime: Regime, formula: &Expr) -> bool {
        self.layered.is_root(regime, self.discount, formula)
    }
}
