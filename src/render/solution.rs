//! What `solve` finds out about a model, gathered before any of it is laid out.

use super::Shown;
use super::pieces::{self, Subject};
use crate::algebra::{Expr, Function, Kind, Symbol};
use crate::error::{ErrorKind, Result, require};
use crate::model::{Dependence, Dividends, Flow, Gap, Model, Role};
use crate::number::{Accuracy, Decimal, Digits, exact};
use crate::ruin::{
    Approximation, Asymptote, ClosedForm, Degenerate, Drift, ListedForm, ListedNumber, ListedPowers, ListedTerm,
    LundbergEquation, Piecewise, RuinError, Solver, SymbolicForm, Ultimate,
};

pub struct Request {
    pub discount: Expr,
    /// A horizon, with the capitals at which it is wanted.
    pub horizon: Option<(Expr, Vec<Expr>)>,
    /// The most exponentials that the formula may have. It is an approximation unless there is such a closed form.
    pub terms: Option<usize>,
    pub digits: Digits,
}

pub struct Solution {
    pub(super) solver: Solver,
    pub(super) request: Request,
    /// The discount in the time of the insurance model.
    pub(super) discount: Expr,
    pub(super) facts: Vec<(&'static str, Option<Shown>)>,
    pub(super) equation: Option<LundbergEquation>,
    pub(super) body: Body,
}

pub(super) enum Body {
    Closed(ClosedForm, Box<ListedForm>),
    /// The value does not depend on the capital.
    Constant(Shown, Degenerate),
    Symbolic(SymbolicForm),
    /// No formula for ψ, and why; with the adjustment coefficient and the asymptote, or why there are none.
    Open {
        reason: String,
        rate: Result<Shown>,
        asymptote: Result<(Asymptote, Expr)>,
    },
    /// Formulas piece by piece, in a model with dividends.
    Pieces(Vec<(Subject, Piecewise)>),
    /// A sum of powers, for a lattice walk.
    Powers(Box<ListedPowers>),
    /// A sum of exponentials that is close.
    Fitted(Approximation),
    /// The values at a horizon.
    Horizon(Vec<(Expr, Shown)>),
}

pub(super) fn title(model: &Model) -> String {
    let is_poisson = model.flow.independent().is_some_and(|(wait, _)| wait.exponential_rate().is_some());
    let kind = match &model.flow {
        Flow::Ordered(process) if model.expense().is_some() && process.role == Role::Arrivals => {
            "Dual model with gains at the points of an order-statistic process"
        }
        Flow::Ordered(_) if model.expense().is_some() => {
            "Dual model whose gains are the spacings of an order-statistic process"
        }
        Flow::Ordered(process) if process.role == Role::Arrivals => {
            "Model with claims at the points of an order-statistic process"
        }
        Flow::Ordered(_) => "Model whose claims are the spacings of an order-statistic process",
        _ if model.expense().is_some() => "Dual model with independent waits and gains",
        _ if is_poisson => "Compound Poisson model",
        Flow::Renewal(joint) => match &joint.0 {
            Dependence::Independent { .. } => "Sparre Andersen model",
            Dependence::Threshold { .. } => {
                "Sparre Andersen model with claims that depend on the wait through thresholds"
            }
            Dependence::Typed { mgf, .. } if is_product(mgf) => "Sparre Andersen model",
            _ => "Sparre Andersen model with dependent waits and claims",
        },
        Flow::Markovian { .. } => "Model with Markovian arrivals",
        Flow::SemiMarkov(_) => "Semi-Markov model",
        Flow::Gaps { gaps, .. } if gaps.gap == Gap::Long => "Model with severe claims after long gaps",
        Flow::Gaps { .. } => "Model with severe claims after short gaps",
        Flow::Bailout(_) => "Central branch that bails out a subsidiary",
    };
    format!(
        "{kind}{}{}{}",
        if model.first.is_some() { ", delayed" } else { "" },
        if model.variance.is_some() { ", perturbed by Brownian motion" } else { "" },
        if model.dividends.is_some() { ", with dividends" } else { "" }
    )
}

/// Whether the transform is written as a function of `t` times one of `x`.
fn is_product(mgf: &Expr) -> bool {
    let factors = if matches!(mgf.kind(), Kind::Product(_)) { mgf.children() } else { vec![mgf] };
    factors.iter().all(|factor| !(factor.has(&Symbol::Wait) && factor.has(&Symbol::Claim)))
}

fn facts(solver: &Solver, digits: Digits) -> Result<Vec<(&'static str, Option<Shown>)>> {
    let (model, balance) = (solver.model(), solver.basis.balance()?);
    let (wait, claim, premium) =
        (balance.means.wait.clone(), balance.means.claim.clone(), Some(balance.premium.clone()));
    let mut facts = match model.expense() {
        Some(expense) => {
            vec![
                ("mean wait", claim.map(|mean| mean / expense)),
                ("mean gain", wait),
                ("expense", Some(expense.clone())),
            ]
        }
        None if balance.drift == Drift::Defective && !solver.basis.has_one_state()? => vec![("premium", premium)],
        None if balance.drift == Drift::Defective => {
            vec![("probability of a next claim", Some(balance.means.mass.clone())), ("premium", premium)]
        }
        None => vec![("mean wait", wait), ("mean claim", claim), ("premium", premium)],
    };
    facts.extend(solver.basis.loading()?.map(|loading| ("loading", Some(loading))));
    facts.extend(model.variance.clone().map(|variance| ("variance", Some(variance))));
    match model.dividends.clone() {
        Some(Dividends::Barrier(level)) => facts.push(("barrier", Some(level))),
        Some(Dividends::Threshold { level, rate }) => {
            facts.extend([("threshold", Some(level)), ("dividend rate", Some(rate))])
        }
        None => {}
    }
    facts
        .into_iter()
        .map(|(name, value)| Ok((name, value.map(|number| Shown::new(&number, digits)).transpose()?)))
        .collect()
}

impl Solution {
    pub fn new(solver: &Solver, request: Request) -> Result<Solution> {
        let (digits, discount) = (request.digits, solver.basis.insurance_discount(&request.discount)?.0);
        let facts = if matches!(solver.model().flow, Flow::Ordered(_)) { vec![] } else { facts(solver, digits)? };
        let (body, equation) = match &request.horizon {
            Some((horizon, capitals)) => {
                let value = |capital: &Expr| {
                    let value = solver.psi_before(capital, horizon)?;
                    let is_short = !value.is_opaque() && super::Notation::Plain.print(&value).len() < 400;
                    Ok((
                        capital.clone(),
                        Shown { formula: is_short.then(|| value.clone()), ..Shown::new(&value, digits)? },
                    ))
                };
                (Body::Horizon(capitals.iter().map(value).collect::<Result<_>>()?), None)
            }
            None => {
                let body = Self::body(solver, &request, &discount)?;
                let rational = if let Body::Closed(form, listing) = &body { form.equation(listing) } else { None };
                let has_none = matches!(body, Body::Powers(_) | Body::Fitted(_))
                    || rational.is_none() && solver.basis.full()?.is_some();
                let rational = if has_none { Some(None) } else { rational };
                (body, rational.map_or_else(|| solver.basis.kernel()?.equation(&discount), Ok)?)
            }
        };
        Ok(Solution { solver: solver.clone(), request, discount, facts, equation, body })
    }

    fn body(solver: &Solver, request: &Request, discount: &Expr) -> Result<Body> {
        let digits = request.digits;
        let open = |reason: String| {
            let at_capital = |asymptote: Asymptote| {
                asymptote
                    .at(&Symbol::Capital.expr())
                    .and_then(|formula| formula.rounded(digits))
                    .map(|formula| (asymptote, formula.with_decimals(digits)))
            };
            let rate = solver.adjustment_coefficient().and_then(|rate| Shown::new(&rate, digits));
            Body::Open { reason, rate, asymptote: solver.asymptote().and_then(at_capital) }
        };
        let method = solver.ultimate(&request.discount)?;
        if let Some(count) = request.terms {
            require(count > 0, RuinError::NoTerms)?;
            solver.basis.require_numeric().and(request.discount.require_constant())?;
            let is_short = match method {
                Ultimate::Constant(..) => true,
                Ultimate::Split => solver.closed_form(&request.discount)?.root_count()? <= count,
                _ => false,
            };
            if !is_short {
                return solver.approximation(&request.discount, count, digits).map(Body::Fitted);
            }
        }
        Ok(match method {
            Ultimate::Constant(value, reason) => Body::Constant(Shown::new(&value, digits)?, reason),
            Ultimate::Symbolic => match solver.symbolic_form(&request.discount) {
                Err(error) if error.kind() == ErrorKind::Unsupported => open(error.to_string()),
                symbolic => Body::Symbolic(symbolic?),
            },
            Ultimate::Layers => Body::Pieces(pieces::gathered(solver, request)?),
            Ultimate::Walk { is_rational: true } => match solver.power_listing(&request.discount, digits) {
                Err(error) if error.kind() == ErrorKind::Limit && discount.is_zero() => open(error.to_string()),
                listing => Body::Powers(Box::new(listing?)),
            },
            Ultimate::Split => {
                let form = solver.closed_form(&request.discount)?;
                Body::Closed(form.clone(), Box::new(form.listing(digits)?))
            }
            Ultimate::Grid | Ultimate::Walk { .. } | Ultimate::Unreached if discount.is_zero() => {
                open(RuinError::NotRational.to_string())
            }
            Ultimate::Grid | Ultimate::Walk { .. } | Ultimate::Unreached => return Err(RuinError::NotRational.into()),
        })
    }

    /// How many digits the result has, if they are fewer than were asked for.
    pub fn shortfall(&self) -> Option<usize> {
        match &self.body {
            Body::Closed(_, listing) => Some(listing.digits).filter(|count| *count < self.request.digits.count()),
            Body::Horizon(values) => values.iter().filter_map(|(_, value)| value.shortfall(self.request.digits)).min(),
            _ => None,
        }
    }
}

/// Whether a formula holds only rational numbers of a length that is fit to print.
pub(super) fn is_plain(formula: &Expr) -> bool {
    let is_fit = |node: &&Expr| match node.kind() {
        Kind::Rational(value) => exact::bits(value) < 100,
        Kind::Power(base, _) => !base.is_constant(),
        _ => true,
    };
    Expr::nodes([formula]).iter().all(is_fit)
}

impl ListedNumber {
    /// The real part as it stands in a formula.
    pub(super) fn real(&self) -> Expr {
        self.formula
            .clone()
            .filter(|formula| !self.paired && is_plain(formula))
            .unwrap_or_else(|| Expr::complex_decimal(&[self.parts[0].clone(), Decimal::ZERO]))
    }
}

impl ListedTerm {
    /// The term in exact numbers, if they are short rationals.
    pub(super) fn plain(&self) -> Option<&Expr> {
        self.formula.as_ref().filter(|formula| is_plain(formula))
    }

    /// The cosine and the sine of a pair, with these amplitudes.
    pub(super) fn wave(&self, [cos, sin]: [Expr; 2]) -> Expr {
        let angle = Expr::complex_decimal(&[self.rate.parts[1].clone(), Decimal::ZERO]) * Symbol::Capital.expr();
        cos * Expr::call(Function::Cos, angle.clone()) + sin * Expr::call(Function::Sin, angle)
    }

    /// The term in `u`, in real form.
    pub(super) fn written(&self) -> Expr {
        let u = Symbol::Capital.expr();
        let decay = u.powi(self.power as i64) * (-self.rate.real() * &u).exp();
        match self.plain() {
            Some(formula) => formula.clone(),
            None if self.rate.paired => {
                decay
                    * self.wave(
                        self.amplitudes.clone().map(|amplitude| Expr::complex_decimal(&[amplitude, Decimal::ZERO])),
                    )
            }
            None => self.coefficient.real() * decay,
        }
    }
}

impl ListedForm {
    /// The whole formula in `u`.
    pub(super) fn written(&self) -> Expr {
        Expr::sum(self.terms.iter().map(ListedTerm::written))
    }

    /// The label of that formula.
    pub(super) fn written_accuracy(&self) -> Accuracy {
        if self.terms.iter().all(|term| term.plain().is_some()) {
            self.accuracy
        } else {
            self.accuracy.max(Accuracy::Certified)
        }
    }
}
