//! The bailout model: the subsidiary's ruin transform by phase is the central branch's transform of a wait.
//!
//! With arrivals `D0`, `D1 = exits·restarts` and claim phases `(β, B, b)`, let `Ψ(z)` hold, by starting phase, the
//! transform of the time to ruin from 0 together with the restart class and the claim phase at ruin. It is the
//! least solution of the Riccati equation `(D0 - z)·Ψ/c + exits⊗β/c + Ψ·(I⊗B) + Ψ·(I⊗b)·restarts·Ψ = 0`, which
//! holds at complex `z` too. Its Taylor coefficients solve Sylvester equations with one matrix.

mod newton;
mod riccati;

use std::sync::Arc;

use num_complex::Complex64;

use self::newton::{Doubles, Start, size};
use self::riccati::{Coefficient, Riccati, forcing, with_products};
use crate::algebra::{Expr, Matrix, Series, Symbol};
use crate::error::Result;
use crate::limits;
use crate::model::{Bailout, Means, PhaseType};
use crate::number::{Accuracy, Analytic, Ball, Base, Centre, Field, Magnitude, Scalar, Wide, Words};
use crate::numeric::memo::Memo;
use crate::ruin::views::chain::{Averages, Chain, Transforms};
use crate::ruin::{Balance, Drift};

/// The ruin transform of a subsidiary by claim phase, as a function of `z`.
#[derive(Clone)]
pub struct Subsidiary {
    exact: Riccati<Expr>,
    rough: Riccati<Wide>,
    balls: Arc<Memo<u32, Arc<Riccati<Ball>>>>,
    /// The claim phases that can be reached.
    pub phases: PhaseType,
    drift: Drift,
    /// Whether the outputs are for the first ruin, from the initial surplus, or for the later ones.
    is_first: bool,
}

impl std::fmt::Debug for Subsidiary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (&self.exact, self.is_first).fmt(f)
    }
}

impl Subsidiary {
    /// `balance` is that of the subsidiary alone.
    pub fn new(bailout: &Bailout, balance: &Balance) -> Result<Self> {
        let phases = bailout.claim.entered().unwrap_or_else(|| bailout.claim.clone());
        let (arrivals, pace, order) = (&bailout.arrivals, balance.premium.powi(-1), phases.order());
        let (exits, restarts) = arrivals.factored();
        let (classes, rates) = (restarts.height(), phases.exit_rates());
        limits::MATRIX.admit(exits.height() * classes * order)?;
        let within = |same: bool, entry: &Expr| entry * i64::from(same);
        let exact = Riccati {
            rising: arrivals.d0.plus(&arrivals.d1.scaled(&phases.atom())).scaled(&pace),
            entering: Matrix::from_fn(exits.height(), classes * order, |i, k| {
                &exits[(i, k / order)] * &phases.start[k % order] * &pace
            }),
            falling: Matrix::from_fn(classes * order, classes * order, |k, l| {
                within(k / order == l / order, &phases.generator[(k % order, l % order)])
            }),
            ending: Matrix::from_fn(classes * order, classes, |k, class| within(k / order == class, &rates[k % order])),
            restarts,
            start: Matrix::row(arrivals.start.clone()),
            pace,
            surplus: bailout.surplus.clone(),
        };
        let rough = exact.try_map(|entry| Ok(entry.enclose(64)?.wide()))?;
        Ok(Subsidiary { exact, rough, balls: Arc::default(), phases, drift: balance.drift, is_first: false })
    }

    /// The transforms in `t` by restart class and claim phase: a row for each class, or one for the first ruin.
    pub fn by_phase(&self, is_first: bool, t: &Expr) -> Matrix<Expr> {
        let subsidiary = Subsidiary { is_first, ..self.clone() };
        let (height, width) = subsidiary.shape();
        let outputs = Expr::outputs(subsidiary, height * width, &-t);
        Matrix::from_fn(height, width, |i, k| outputs[i * width + k].clone())
    }

    fn shape(&self) -> (usize, usize) {
        (if self.is_first { 1 } else { self.exact.restarts.height() }, self.exact.falling.height())
    }

    /// The class in which the subsidiary starts, if it starts just as it restarts.
    pub fn starting_class(&self) -> Option<usize> {
        let riccati = &self.exact;
        riccati.restarts.rows().iter().position(|row| *row == riccati.start.rows()[0] && riccati.surplus.is_zero())
    }

    /// The central branch as a chain over the restart classes.
    pub fn chain(&self, bailout: &Bailout) -> Result<Chain> {
        let (t, x, classes) = (Symbol::Wait.expr(), Symbol::Claim.expr(), self.exact.restarts.height());
        let by_class = |phases: &Matrix<Expr>, weights: &[Expr]| {
            Matrix::from_fn(phases.height(), classes, |i, j| Expr::dot(&phases.rows()[i][j * weights.len()..], weights))
        };
        let (costs, fixed) = (self.phases.transforms(&(&bailout.factor * &x))?, bailout.fixed.mgf(&x)?);
        let transform = |is_first| by_class(&self.by_phase(is_first, &t), &costs).scaled(&fixed);
        let first = self.starting_class().is_none().then(|| transform(true).rows()[0].clone());
        let start = (0..classes).map(|class| i64::from(class == self.starting_class().unwrap_or(0)).into()).collect();

        let (later, ones) = (self.by_phase(false, &t), vec![Expr::from(1); self.phases.order()]);
        let at_zero = later.map(|entry| entry.at(&Symbol::Wait, 0));
        let (moves, deficits) = (by_class(&at_zero, &ones), by_class(&at_zero, &self.phases.means()?).row_sums());
        let fixed_mean = bailout.fixed.mean()?;
        let row = |(i, wait): (usize, &Expr)| Means {
            mass: 1.into(),
            wait: Some(wait.derivative(&Symbol::Wait).at(&Symbol::Wait, 0)),
            claim: fixed_mean.as_ref().map(|fixed| &bailout.factor * &deficits[i] + fixed),
        };
        let rows: Vec<Means> = later.row_sums().iter().enumerate().map(row).collect();
        let means = match self.drift {
            Drift::Loss => Averages::ByState(moves, rows),
            // A subsidiary without loading is ruined for certain, but only after an infinite mean time.
            Drift::Balanced => Averages::Known(Means { wait: None, ..rows[0].clone() }),
            _ => Averages::Known(Means { mass: moves.row_sums().remove(0), wait: None, claim: None }),
        };
        Ok(Chain { transforms: Transforms { step: transform(false), first }, start, determinant: None, means })
    }

    /// The Taylor coefficients of `Ψ` in doubles.
    fn expanded(&self, start: &Start, length: usize) -> Option<Vec<Matrix<Wide>>> {
        let mut known = vec![with_products(&self.rough, start.psi.clone())];
        while known.len() < length {
            known.push(with_products(&self.rough, start.sylvester.correction(&forcing(&self.rough, &known))?));
        }
        Some(known.into_iter().map(|coefficient| coefficient.psi).collect())
    }

    /// The Taylor coefficients of `Ψ`, or of `restarts·Ψ` for the later ruins, computed in numbers of type `C`.
    /// `start` is the solution in doubles, if they suffice to find it.
    fn refined<C: Centre>(
        &self,
        riccati: &Riccati<Ball>,
        at: &Ball,
        start: Option<Start>,
        length: usize,
    ) -> Option<Vec<Matrix<Ball>>> {
        let precision = riccati.pace.precision();
        let equation = riccati.try_map(|entry| Ok(C::of_ball(entry))).ok()?;
        let z = C::of_ball(&at.with_precision(precision));
        let residual = |psi: &Matrix<C>| equation.residual(&z, psi);
        let start = start.or_else(|| Doubles::new(&self.rough, at.wide()).least_by_residuals(residual, precision))?;
        let (rough, sylvester) = (self.expanded(&start, length + 1)?, &start.sylvester);
        let (psi, error) = sylvester.refine(&rough[0], residual, precision)?;

        let derivative = (length > 1).then(|| equation.linearised(&z, &psi));
        let (mut known, mut errors) = (vec![with_products(&equation, psi)], vec![error]);
        for guess in &rough[1..length] {
            let ((left, right), forcing) = (derivative.as_ref()?, forcing(&equation, &known));
            let residual = |next: &Matrix<C>| left.times(next).plus(&next.times(right)).plus(&forcing);
            let (next, error) = sylvester.refine(guess, residual, precision)?;
            known.push(with_products(&equation, next));
            errors.push(error);
        }

        let lost = sylvester.lost_bits();
        let weight = if self.is_first { Magnitude::from_f64(1.0) } else { riccati.restarts.norm() };
        let enclosed = |(k, Coefficient { psi, restarted, .. }): (usize, &Coefficient<C>)| {
            let moved = Magnitude::exp2(size(&rough[k + 1]) + 1.0) * at.radius();
            // The error of the value limits that of every coefficient, in proportion, and changes their equations.
            let magnified = if k == 0 { 0.0 } else { lost + 1.0 };
            let inherited = error * Magnitude::exp2(size(&rough[k]) + magnified).over(Magnitude::exp2(size(&rough[0])));
            let radius = (errors[k] + (moved + inherited) * Magnitude::from_f64(k as f64 + 1.0)) * weight;
            let ball = |entry: &C| {
                let centre = entry.to_ball(precision);
                if at.is_real() { centre.real_part() } else { centre.into_disc() }.widened(radius)
            };
            if self.is_first { psi } else { restarted }.map(ball)
        };
        Some(known.iter().enumerate().map(enclosed).collect())
    }

    fn solve(&self, at: &Ball, length: usize) -> Option<Vec<Vec<Ball>>> {
        let start = Doubles::new(&self.rough, at.wide()).least_solution();
        let lost = start.as_ref().map_or(f64::MANTISSA_DIGITS, |start| start.sylvester.lost_bits() as u32);
        // The solution loses those bits once, and its derivatives twice.
        let precision = (at.precision() + (2 * lost).saturating_sub(8)).next_multiple_of(8) + 8;
        let enclosed = |entry: &Expr| Ok(entry.enclose(precision)?.with_precision(precision));
        let riccati = self.balls.get(precision, || self.exact.try_map(enclosed).map(Arc::new)).ok()?;
        let taylor = match precision {
            _ if precision <= Words::<2>::MOST_BITS => self.refined::<Words<2>>(&riccati, at, start, length),
            _ if precision <= Words::<3>::MOST_BITS => self.refined::<Words<3>>(&riccati, at, start, length),
            _ => self.refined::<Ball>(&riccati, at, start, length),
        }?;
        if !self.is_first {
            return Some(by_output(&taylor));
        }

        let psi = Matrix::from_fn(taylor[0].height(), taylor[0].width(), |i, k| {
            Series::new(taylor.iter().map(|psi| psi[(i, k)].clone()).collect(), length)
        });
        let (surplus, series) = (&riccati.surplus, riccati.try_map(|entry| Ok(Series::fixed(entry.clone()))).ok()?);
        let mut row = series.start.times(&psi);
        if !surplus.vanishes() {
            let exponent = series.descent(&psi).map(|entry| entry.scaled(surplus));
            row = row.times(&exponent.exp(riccati.descent(&taylor[0]).scaled(surplus).norm().doubled(2)));
        }
        Some(row.entries().map(|entry| (0..length as i64).map(|k| entry.coefficient(k)).collect()).collect())
    }
}

/// From a matrix for each Taylor coefficient to the coefficients of each entry.
fn by_output<T: Clone>(taylor: &[Matrix<T>]) -> Vec<Vec<T>> {
    let places = (0..taylor[0].height()).flat_map(|i| (0..taylor[0].width()).map(move |k| (i, k)));
    places.map(|place| taylor.iter().map(|matrix| matrix[place].clone()).collect()).collect()
}

impl Analytic for Subsidiary {
    fn name(&self, output: usize) -> String {
        format!("{}_{}", if self.is_first { "Psi0" } else { "Psi" }, output + 1)
    }

    fn taylor(&self, at: &Ball, length: usize) -> Vec<Vec<Ball>> {
        let failed = || vec![vec![Ball::indeterminate(at.precision()); length]; self.shape().0 * self.shape().1];
        self.solve(at, length).unwrap_or_else(failed)
    }

    fn accuracy(&self) -> Accuracy {
        Accuracy::Estimated
    }

    fn rough(&self, at: Complex64, length: usize) -> Vec<Vec<Wide>> {
        let start = Doubles::new(&self.rough, at.into()).least_solution();
        match start.filter(|_| !self.is_first).and_then(|start| self.expanded(&start, length)) {
            Some(taylor) => by_output(&taylor.iter().map(|psi| self.rough.restarts.times(psi)).collect::<Vec<_>>()),
            None => {
                let outputs = self.taylor(&Ball::from_wide(at.into(), 64), length);
                outputs.iter().map(|output| output.iter().map(Ball::wide).collect()).collect()
            }
        }
    }
}
