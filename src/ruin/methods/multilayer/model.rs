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
use crate::error::{Result, require};
use crate::model::{Dividends, Income, Model, PremiumLayer};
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
    /// For each premium rate.
    finders: Vec<Finder>,
    /// Each rate with the capital at which it ends.
    pub(super) ends: Vec<(Regime, Option<Expr>)>,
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
    /// The layers have the premium, or the expense.
    pub fn new(model: &Model, mut layers: Vec<PremiumLayer>, monitor: Monitor) -> Result<MultiLayerModel> {
        let rate = |layer: &PremiumLayer| layer.line().filter(|[_, force]| force.is_zero()).map(|[rate, _]| rate);
        let rates =
            layers.iter().map(rate).collect::<Option<Vec<Expr>>>().ok_or(RuinError::Needs("a premium in steps"))?;
        let is_stuck =
            model.varying().is_some() && model.variance.is_none() && rates[..rates.len() - 1].iter().any(Expr::is_zero);
        require(!is_stuck, RuinError::Needs("a premium above zero below its last step"))?;
        let (fluid, barrier) = (Fluid::new(model)?, model.dividends.as_ref().and_then(Dividends::barrier));
        while let Some(barrier) = barrier.filter(|_| layers.len() > 1)
            && (&layers[layers.len() - 1].from - barrier)
                .sign()?
                .ok_or(RuinError::Needs("numbers for the barrier and the steps"))?
                .is_ge()
        {
            layers.pop();
        }
        let finder = |rate: &Expr| -> Result<Finder> {
            let upright = Model { income: Income::Premium(rate.clone()), dividends: None, ..model.clone() };
            Ok(Finder::new(Kernel::new(&upright)?, monitor.clone()))
        };
        let finders = rates[..layers.len()].iter().map(finder).collect::<Result<Vec<_>>>()?;
        let ends: Vec<Option<Expr>> =
            layers[1..].iter().map(|layer| Some(layer.from.clone())).chain([barrier.cloned()]).collect();
        let labels =
            finders.iter().map(|finder| finder.kernel.accuracy()).chain(ends.iter().flatten().map(Expr::accuracy));
        Ok(MultiLayerModel {
            accuracy: labels.fold(Accuracy::Certified, Accuracy::max),
            dividends: model.dividends.clone(),
            ends: (0..).map(Regime).zip(ends).collect(),
            regimes: Memo::default(),
            poles: OnceLock::new(),
            is_dual: model.expense().is_some(),
            fluid,
            finders,
            monitor,
        })
    }

    /// Beyond the last rate, that one holds.
    fn finder(&self, Regime(place): Regime) -> &Finder {
        &self.finders[place.min(self.finders.len() - 1)]
    }

    /// The rate in the highest layer, with the capital at which that starts.
    pub fn top(&self) -> (&Expr, Option<&Expr>) {
        (self.premium(Regime(usize::MAX)), self.ends.iter().rev().nth(1).and_then(|(_, end)| end.as_ref()))
    }

    pub fn premium(&self, regime: Regime) -> &Expr {
        &self.finder(regime).kernel.balance.premium
    }

    /// The first free symbol, as an error.
    pub fn require_numeric(&self) -> Result<()> {
        self.finders.iter().try_for_each(|finder| finder.kernel.require_numeric())?;
        self.ends.iter().filter_map(|(_, end)| end.as_ref()).try_for_each(Expr::require_constant)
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
                .characteristic(self.layered.premium(Regime::PAYING), &(self.discount * multiple as i64));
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
    pub modes: Memo<Regime, Arc<Modes<Ball>>>,
}

impl Medium<Ball> for AtNode<'_> {
    fn modes(&self, regime: Regime, _: usize) -> Result<Arc<Modes<Ball>>> {
        let find = || self.layered.find_modes(regime, &Symbol::Discount.expr(), self.discount, self.precision);
        self.modes.get(regime, || find().map(Arc::new))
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

        let named =
            kernel.named_roots(&discount, fluid.falling(), regime == Regime::LOWEST && !self.layered.is_dual)?;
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
