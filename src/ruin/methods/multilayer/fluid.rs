//! The differential equation of a model whose waits and claims are independent and have rational transforms.
//!
//! Let `v` hold a value for each phase of the wait. The rates of the moves with a claim are `exits·restarts`, and the
//! claim has the mgf `N/D`. With `s` for `-d/du` and `t = variance·s²/2 - premium·s - discount`,
//!
//! `(t + d0)·v + exits·N(s)·z + source = 0` and `D(s)·z = restarts·v`.
//!
//! This has no division, so a root that meets a pole needs no care. The derivatives of `z` at a level hold all that
//! the claims remember of the values below it. In the dual model the gains are the claims, and `u` is reversed.

use super::amount::{Amount, dot, taylor};
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Matrix, Symbol};
use crate::calculus::coefficients;
use crate::error::{Error, Result, require};
use crate::limits;
use crate::model::{Arrivals, Dependence, Distribution, Flow, Joint, Model};
use crate::number::Field;
use crate::ruin::RuinError;

const UNREACHED: RuinError = RuinError::Needs(
    "MAP arrivals or waits made of Exp, Erlang and PH without an atom at zero, and independent claims made of the same that are not negative",
);

#[derive(Clone)]
pub struct Fluid<F> {
    d0: Matrix<F>,
    exits: Matrix<F>,
    pub restarts: Matrix<F>,
    /// The weights of the phases at time zero.
    pub start: Vec<F>,
    /// The `v` of the constant 1. The phases of a renewal model are any basis, so it need not be all ones.
    pub unit: Vec<F>,
    /// `N` and `D`, in lowest terms and with the lowest power first.
    pub numerator: Vec<F>,
    pub denominator: Vec<F>,
    pub variance: Option<F>,
    /// The order in time of the chance that the first claim comes within a short time.
    pub onset: usize,
    /// The numerator and the denominator of the wait's mgf, if the phases are one block of companion form.
    wait: Option<[Vec<F>; 2]>,
}

/// The numerator and the denominator of a rational mgf, in lowest terms.
fn ratio(law: &Distribution) -> Result<[Vec<Expr>; 2]> {
    let (x, mgf) = (Symbol::Claim, law.mgf(&Symbol::Claim.expr())?);
    require(mgf.is_rational_in(&x), UNREACHED)?;
    if let Ok(function) = mgf.to_rational_function(&x).map(|function| function.reduced()) {
        let polynomials = [function.numerator.clone(), function.denominator()?];
        return Ok(polynomials.map(|polynomial| polynomial.coefficients().into_iter().map(Expr::from).collect()));
    }
    let (above, below) = Ring::split(&mgf)?;
    Ok([coefficients(&above, &x)?.ok_or(UNREACHED)?, coefficients(&below, &x)?.ok_or(UNREACHED)?])
}

/// The phases of the waits, without the claims.
struct Phases {
    d0: Matrix<Expr>,
    exits: Matrix<Expr>,
    restarts: Matrix<Expr>,
    start: Vec<Expr>,
    unit: Vec<Expr>,
    onset: usize,
    wait: Option<[Vec<Expr>; 2]>,
}

impl Phases {
    /// A block of companion form for each wait, which has as few phases as can be. The last one repeats.
    fn of_waits(waits: &[&Distribution]) -> Result<Phases> {
        let ratios = waits.iter().map(|wait| ratio(wait)).collect::<Result<Vec<_>>>()?;
        require(ratios.iter().all(|[above, below]| above.len() < below.len()), UNREACHED)?;
        let size: usize = ratios.iter().map(|[_, below]| below.len() - 1).sum();
        limits::MATRIX.admit(size)?;

        let wait = (ratios.len() == 1).then(|| ratios[0].clone());
        let onset = ratios[0][1].len() - ratios[0][0].len();
        let zeros = vec![Expr::from(0); size];
        let mut d0 = Matrix::from_fn(size, size, |_, _| Expr::from(0));
        let (mut exits, mut unit, mut starts, mut first) = (zeros.clone(), zeros.clone(), vec![], 0);
        for [above, below] in ratios {
            let (last, leading) = (first + below.len() - 2, &below[below.len() - 1]);
            (first..last).for_each(|phase| d0[(phase, phase + 1)] = (-1).into());
            (first..=last).for_each(|phase| d0[(last, phase)] = &below[phase - first] / leading);
            (exits[last], unit[first]) = (-leading.powi(-1), below[0].powi(-1));

            let mut start = zeros.clone();
            start[first..first + above.len()].clone_from_slice(&above);
            starts.push(start);
            first = last + 1;
        }
        let restarts = Matrix::row(starts[starts.len() - 1].clone());
        Ok(Phases {
            d0,
            exits: Matrix::row(exits).transposed(),
            restarts,
            start: starts.swap_remove(0),
            unit,
            onset,
            wait,
        })
    }

    /// The states that can be reached.
    fn of_arrivals(arrivals: &Arrivals) -> Phases {
        let reached = arrivals.entered();
        let (exits, restarts) = reached.factored();
        Phases {
            d0: reached.d0,
            exits,
            restarts,
            unit: vec![1.into(); reached.start.len()],
            start: reached.start,
            onset: 1,
            wait: None,
        }
    }
}

impl Fluid<Expr> {
    pub fn new(model: &Model) -> Result<Self> {
        // The income and the dividends are the slopes of the layers, which share this fluid.
        let Model { flow, income: _, first, variance, dividends: _, rules, origin: _, assumed: _ } = model;
        require(rules.are_classical(), RuinError::WithRules)?;
        require(!model.has_two_sided_claims(), UNREACHED)?;
        let (phases, claim) = match (flow, flow.independent(), first) {
            (Flow::Markovian { arrivals, claim }, _, None) => (Phases::of_arrivals(arrivals), claim),
            (_, Some((wait, claim)), None) => (Phases::of_waits(&[wait])?, claim),
            (_, Some((wait, claim)), Some(Joint(Dependence::Independent { wait: first, claim: first_claim }))) => {
                require(ratio(claim)? == ratio(first_claim)?, UNREACHED)?;
                (Phases::of_waits(&[first, wait])?, claim)
            }
            _ => return Err(UNREACHED.into()),
        };
        let ([numerator, denominator], Phases { d0, exits, restarts, start, unit, onset, wait }) =
            (ratio(claim)?, phases);
        let variance = variance.clone();
        let fluid = Fluid { d0, exits, restarts, start, unit, numerator, denominator, variance, onset, wait };

        let instead = "give the claims a positive probability";
        require(fluid.depth() > 0, RuinError::Unsupported { what: "this query where all claims are zero", instead })?;
        limits::COUPLED_ROOTS.admit(fluid.degree())?;
        Ok(fluid)
    }

    /// A polynomial in `s` whose zeros are the roots, each as often as it has modes.
    pub fn characteristic(&self, premium: &Expr, discount: &Expr) -> Result<Expr> {
        let s = Symbol::Step.expr();
        let (above, below) = (polynomial(&self.numerator, &s), polynomial(&self.denominator, &s));
        let t = self.variance.clone().unwrap_or_else(|| 0.into()) * s.powi(2) / 2 - premium * &s - discount;
        let d1 = self.exits.times(&self.restarts).scaled(&(above / &below));
        Ok(self.d0.plus(&d1).plus_diagonal(&t).expanded_determinant()? * below.powi(self.classes() as i64))
    }

    pub fn lifted<F: Amount>(&self, pattern: &F) -> Result<Fluid<F>> {
        let lift = |value: &Expr| pattern.lift(value);
        let vector = |values: &[Expr]| values.iter().map(lift).collect::<Result<Vec<F>>>();
        Ok(Fluid {
            d0: self.d0.try_map(lift)?,
            exits: self.exits.try_map(lift)?,
            restarts: self.restarts.try_map(lift)?,
            start: vector(&self.start)?,
            unit: vector(&self.unit)?,
            wait: self
                .wait
                .as_ref()
                .map(|[above, below]| Ok::<_, Error>([vector(above)?, vector(below)?]))
                .transpose()?,
            onset: self.onset,
            numerator: vector(&self.numerator)?,
            denominator: vector(&self.denominator)?,
            variance: self.variance.as_ref().map(lift).transpose()?,
        })
    }
}

/// The polynomial with these coefficients, lowest first.
pub fn polynomial(coefficients: &[Expr], at: &Expr) -> Expr {
    Expr::sum((0..).zip(coefficients).map(|(power, coefficient)| coefficient * at.powi(power)))
}

impl<F: Field> Fluid<F> {
    /// The length of `v`.
    pub fn phases(&self) -> usize {
        self.start.len()
    }

    /// The length of `z`: how many states a claim can leave behind.
    pub fn classes(&self) -> usize {
        self.restarts.height()
    }

    /// How many derivatives of `z` are handed up through a level. With a Brownian part the last stands for `v`.
    pub fn depth(&self) -> usize {
        self.denominator.len() - 1 + usize::from(self.variance.is_some())
    }

    /// The number of roots on the right.
    pub fn falling(&self) -> usize {
        self.classes() * self.depth()
    }

    /// The number of all roots, unless the premium is zero.
    pub fn degree(&self) -> usize {
        self.falling() + self.phases()
    }

    pub fn zero(&self) -> F {
        self.start[0].integer(0)
    }

    /// The rate of claims in each phase.
    pub fn claim_rates(&self) -> Vec<F> {
        self.exits.row_sums()
    }

    /// The value at time zero, given `v`.
    pub fn at_start(&self, values: &[F]) -> F {
        dot(&self.zero(), self.start.iter().zip(values))
    }

    /// The value in each class after a claim, given `v`.
    pub fn at_restart(&self, values: &[F]) -> Vec<F> {
        self.restarts.rows().iter().map(|row| dot(&self.zero(), row.iter().zip(values))).collect()
    }

    /// The coefficients of `t` in `s`.
    fn wait_argument(&self, premium: &F, discount: &F) -> Vec<F> {
        let curvature = self.variance.iter().map(|variance| variance.over_integer(2));
        [discount.negated(), premium.negated()].into_iter().chain(curvature).collect()
    }

    /// In one block of companion form, a mode has `v = γ·(1, t, t², …)`. This gives that vector, and the matrix that
    /// acts on `γ` and `z`.
    pub fn reduced_pencil(&self, premium: &F, discount: &F, s: &F) -> Option<(Vec<F>, Matrix<F>)> {
        let at = |polynomial: &[F], point: &F| taylor(polynomial, point, 1).remove(0);
        let ([above, below], t) = (self.wait.as_ref()?, at(&self.wait_argument(premium, discount), s));
        let powers = std::iter::successors(Some(t.integer(1)), |power| Some(power.times(&t))).take(self.phases());
        let row = |wait: &[F], claim: &[F]| vec![at(wait, &t), at(claim, s).negated()];
        Some((powers.collect(), Matrix::from_rows(vec![row(below, &self.numerator), row(above, &self.denominator)])?))
    }

    /// The first `length` Taylor coefficients at `s` of the matrix that acts on `v` and `z`.
    pub fn pencil(&self, premium: &F, discount: &F, s: &F, length: usize) -> Vec<Matrix<F>> {
        let (zero, phases, size) = (self.zero(), self.phases(), self.phases() + self.classes());
        let t = self.wait_argument(premium, discount);
        let [t, above, below] = [&t, &self.numerator, &self.denominator].map(|part| taylor(part, s, length));

        let coefficient = |k: usize| {
            Matrix::from_fn(size, size, |i, j| match (i.checked_sub(phases), j.checked_sub(phases)) {
                (None, None) if i == j && k == 0 => t[0].plus(&self.d0[(i, j)]),
                (None, None) if i == j => t[k].clone(),
                (None, None) if k == 0 => self.d0[(i, j)].clone(),
                (None, Some(class)) if !self.exits[(i, class)].vanishes() => self.exits[(i, class)].times(&above[k]),
                (Some(class), None) if k == 0 => self.restarts[(class, j)].clone(),
                (Some(_), Some(_)) if i == j => below[k].negated(),
                _ => zero.clone(),
            })
        };
        (0..length).map(coefficient).collect()
    }
}
