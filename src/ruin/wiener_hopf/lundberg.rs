//! The Lundberg function of a kernel, and its proved roots and poles in the right half-plane.

use std::sync::{Arc, OnceLock};

use num_complex::Complex64;

use super::poles::Poles;
use crate::algebra::symbolic::Ring;
use crate::algebra::univariate::square_free;
use crate::algebra::{Expr, Matrix, Polynomial, Symbol, Tape};
use crate::error::{Result, require};
use crate::monitor::Monitor;
use crate::number::{Ball, Base, Field, Scalar, Wide};
use crate::roots::recognise::SMALL_DEGREE;
use crate::roots::{self, Equation, Guesses, Point, Problem, Zeros};
use crate::ruin::kernel::Transforms;
use crate::ruin::lazy::Memo;
use crate::ruin::{Drift, Kernel, RuinError};

/// A point of the closed right half-plane where the Lundberg function has a root, or a transform has a pole.
#[derive(Clone)]
pub struct Site<S> {
    pub value: S,
    /// The value again, or its constant term.
    pub centre: Ball,
    /// Whether the site stands for its conjugate too.
    pub paired: bool,
    /// The order of the pole, or minus that of the root.
    pub order: i64,
    /// The factor of which it is a zero, unless it is an ordinary simple root.
    pub factor: Option<usize>,
}

impl<S> Site<S> {
    pub fn root_order(&self) -> usize {
        (-self.order).max(0) as usize
    }
}

impl Site<Ball> {
    fn new(point: Point, order: i64, factor: Option<usize>) -> Self {
        Site { centre: point.value.clone(), value: point.value, paired: point.paired, order, factor }
    }

    pub fn point(&self) -> Point {
        Point { value: self.value.clone(), paired: self.paired }
    }
}

pub struct Lundberg {
    pub kernel: Arc<Kernel>,
    /// `None` if the discount is given anew with each call.
    pub discount: Option<Expr>,
    pub poles: Poles,
    /// The transforms, in the form in which they are evaluated.
    pub transforms: Transforms,
    pub monitor: Monitor,
    /// The Lundberg function, or else the entries of the step.
    tape: Tape,
    /// For each factor with a formula, its coefficients in `s` as formulas in the discount.
    moving: Vec<Option<Vec<Expr>>>,
    /// The first sites that were proved fix the order of all later ones, and their guesses are the start.
    reference: OnceLock<(Sites, Option<Guesses>)>,
    proved: Memo<u32, Sites>,
}

type Sites = Arc<Vec<Site<Ball>>>;

/// The function at one discount.
struct Bound<'a> {
    lundberg: &'a Lundberg,
    premium: Ball,
    discount: Ball,
}

impl Equation for Bound<'_> {
    fn at<S: Scalar>(&self, s: &S) -> S {
        let lift = |ball: &Ball| S::Base::fitted(ball, s.precision());
        self.lundberg.value(&s.scaled(&lift(&self.premium)).shifted(&lift(&self.discount)).negated(), s)
    }

    fn is_real(&self) -> bool {
        self.discount.is_real()
    }
}

impl Lundberg {
    pub fn new(kernel: Arc<Kernel>, discount: Option<Expr>, monitor: Monitor) -> Result<Lundberg> {
        kernel.require_numeric()?;
        let poles = Poles::new(&kernel, discount.as_ref())?;
        let transforms = kernel.transforms.map(|entry| poles.rewrite(entry));
        let formulas = match &kernel.determinant {
            Some(determinant) => vec![poles.rewrite(determinant)],
            None => transforms.step.entries().cloned().collect(),
        };
        let tape = Tape::new(&formulas, &[Symbol::Wait, Symbol::Claim])?;
        let in_s = |formula: &Expr| {
            let (ring, forms) = Ring::of(&[&kernel.along_walk(formula, &Symbol::Discount.expr())], &[Symbol::Step])?;
            Ok(ring.coefficients(&forms[0].numerator, 0))
        };
        let moving =
            poles.factors.iter().map(|factor| factor.formula.as_ref().map(in_s).transpose()).collect::<Result<_>>()?;
        let lundberg = Lundberg {
            kernel,
            discount,
            poles,
            transforms,
            monitor,
            tape,
            moving,
            reference: OnceLock::new(),
            proved: Memo::default(),
        };
        if lundberg.kernel.typed {
            lundberg.require_transform()?;
        }
        Ok(lundberg)
    }

    /// `det(I - M(t, x))`.
    pub fn value<S: Scalar>(&self, t: &S, x: &S) -> S {
        let mut values = self.tape.run(&[t.clone(), x.clone()]);
        if self.kernel.determinant.is_some() {
            return values.remove(0);
        }
        let size = self.kernel.states.len();
        let matrix = Matrix::from_fn(size, size, |i, j| values[i * size + j].clone());
        matrix.complement().determinant().unwrap_or_else(|| x.integer(0).inverse())
    }

    /// A rough count of the multiplications that one set of roots takes.
    pub fn cost(&self) -> usize {
        let roots: usize = self.poles.factors.iter().map(|factor| factor.step_order * factor.polynomial.degree()).sum();
        let size = self.kernel.states.len();
        let coupled = if size > 1 { (roots * size).pow(3) / 10 } else { roots * roots };
        roots * size * (self.tape.cost() + size.pow(3) / 3 + 10) + coupled
    }

    /// The root count rests on `|M| ≤ 1` on the imaginary axis. A typed transform is tested for both.
    fn require_transform(&self) -> Result<()> {
        if let Some(function) =
            self.poles.exact.as_ref().filter(|own| own.numerator.degree() <= SMALL_DEGREE && !own.numerator.is_zero())
        {
            let count = |parts: &[(Polynomial, usize)]| -> Result<usize> {
                let right = |(part, order): &(_, usize)| {
                    Ok(right_half(|precision| Zeros::default().of(part, precision), 64)?
                        .iter()
                        .flat_map(Point::members)
                        .count()
                        * order)
                };
                parts.iter().map(right).sum()
            };
            let at_origin = self.kernel.is_doomed() && function.numerator.order_at_zero() > 0;
            let roots = count(&square_free(&function.numerator.without_origin()));
            let (roots, poles) = (
                roots.map_err(|_| RuinError::Unbounded)? + usize::from(at_origin),
                count(&function.poles).map_err(|_| RuinError::Unbounded)?,
            );
            require(roots == poles, RuinError::Counts { roots, poles })?;
        }
        let tape = Tape::new(self.transforms.step.entries(), &[Symbol::Wait, Symbol::Claim])?;
        let (premium, scale) =
            (self.kernel.premium.approximate(), self.kernel.means.claim.as_ref().map_or(1.0, Expr::approximate));
        for k in -60..=60 {
            let s = Complex64::new(0.0, (f64::from(k) / 6.0).exp2() / scale);
            let values = tape.run(&[Wide::from(-s * premium), Wide::from(s)]);
            let exceeds = |row: &[Wide]| row.iter().map(|entry| entry.complex().norm()).sum::<f64>() > 1.0 + 1e-6;
            if values.chunks(self.kernel.states.len()).any(exceeds) {
                // Doubles can be wrong on an expanded transform, so the verdict comes from balls.
                let values = tape.run(&[-s * premium, s].map(|z| Ball::from_wide(z.into(), 256)));
                let sum = |row: &[Ball]| row.iter().map(|entry| entry.lower().to_f64()).sum::<f64>();
                require(
                    values.chunks(self.kernel.states.len()).all(|row| sum(row) < 1.0 + 1e-9),
                    RuinError::Unbounded,
                )?;
            }
        }
        Ok(())
    }

    /// The sites at the fixed discount, in the order of their real and then imaginary parts.
    pub fn sites(&self, precision: u32) -> Result<Arc<Vec<Site<Ball>>>> {
        self.proved.get(precision, || {
            let discount = self.discount.clone().unwrap_or_else(|| 0.into());
            let mut guesses = self.reference.get().and_then(|(_, guesses)| guesses.clone());
            let mut sites = self.solve(&|working| discount.enclose(working), &mut guesses, precision)?;
            Ball::sort(&mut sites, |site| &site.value);
            if let Some((reference, _)) = self.reference.get() {
                if !sites.iter().zip(reference.iter()).all(|(site, own)| site.value.overlaps(&own.value)) {
                    sites.sort_by_cached_key(|site| reference.iter().position(|own| own.value.overlaps(&site.value)));
                }
                return Ok(Arc::new(sites));
            }
            Ok(self.reference.get_or_init(|| (Arc::new(sites), guesses)).0.clone())
        })
    }

    /// The sites at any precision, for questions about their arrangement.
    pub fn arrangement(&self) -> Result<Arc<Vec<Site<Ball>>>> {
        self.reference.get().map_or_else(|| self.sites(96), |(sites, _)| Ok(sites.clone()))
    }

    /// The sites at a discount that `discount` encloses, and whose real part is not negative.
    pub fn solve(
        &self,
        discount: &dyn Fn(u32) -> Result<Ball>,
        guesses: &mut Option<Guesses>,
        precision: u32,
    ) -> Result<Vec<Site<Ball>>> {
        // An exact function has no repeated roots left to find, so more precision must part them.
        let retries = if self.poles.exact.is_some() {
            7
        } else if self.tape.cost() < 400 {
            4
        } else {
            2
        };
        // A complex discount is one of the hundreds that an inversion needs, so it gets a smaller share.
        let retries = if discount(64)?.is_real() { retries } else { retries.min(2) };
        roots::escalate(precision, retries, |working| {
            let equation = Bound {
                lundberg: self,
                premium: self.kernel.premium.enclose(working + 32)?,
                discount: discount(working + 32)?,
            };
            let mut sites = self.factor_sites(&equation.discount, working)?;
            let mut known: Vec<(Ball, i64)> = sites
                .iter()
                .flat_map(|site| site.point().members().map(|at| (at, -site.order)).collect::<Vec<_>>())
                .collect();
            let poles: Vec<(Wide, usize)> =
                known.iter().filter(|(_, order)| *order < 0).map(|(at, order)| (at.wide(), -order as usize)).collect();
            let mut taken: Vec<Wide> =
                known.iter().flat_map(|(at, order)| vec![at.wide(); (*order).max(0) as usize]).collect();
            if let (true, Some(nearest)) = (
                equation.discount.vanishes() && self.kernel.drift != Drift::Defective,
                poles.iter().map(|pole| pole.0.log2()).reduce(f64::min),
            ) {
                // The zero at the origin is divided out, together with a pole on the left that keeps the quotient bounded.
                let (origin, order) =
                    (Ball::from_integer(0, working), if self.kernel.drift == Drift::Balanced { 2 } else { 1 });
                known.extend([
                    (origin.clone(), order),
                    (Ball::from_wide(Wide::from_polar(nearest, 0.0), working).negated(), -order),
                ]);
                if self.kernel.is_doomed() {
                    taken.push(0.0.into());
                    sites.push(Site::new(Point { value: origin, paired: false }, -1, None));
                }
            }
            let guesses = guesses.get_or_insert_with(|| {
                let mut starts = roots::around_poles(&equation, &poles);
                for root in taken {
                    let distance = |index: &usize| starts[*index].minus(&root).log2();
                    if let Some(nearest) = (0..starts.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))) {
                        starts.remove(nearest);
                    }
                }
                Guesses::Rough(starts)
            });
            let problem = Problem { equation: &equation, known, right_half: true, monitor: &self.monitor };
            let Some(found) = problem.isolate(guesses, working)? else { return Ok(None) };
            sites.extend(found.into_iter().map(|point| Site::new(point, -1, None)));
            Ok(Some(sites))
        })
    }

    /// The right-half-plane zeros of the factors.
    fn factor_sites(&self, discount: &Ball, precision: u32) -> Result<Vec<Site<Ball>>> {
        let mut sites = vec![];
        for (index, (factor, moving)) in self.poles.factors.iter().zip(&self.moving).enumerate() {
            let enclose = |working| match moving {
                None => factor.zeros.of(&factor.polynomial, working),
                Some(coefficients) => {
                    let values = [(Symbol::Discount, discount.clone())];
                    Zeros::default()
                        .enclose(|bits| coefficients.iter().map(|n| n.enclose_at(&values, bits)).collect(), working)
                }
            };
            for point in right_half(enclose, precision)? {
                // With a complex discount nothing is symmetric.
                let points = if discount.is_real() {
                    vec![point]
                } else {
                    point.members().map(|value| Point { value, paired: false }).collect()
                };
                sites.extend(points.into_iter().map(|point| Site::new(point, factor.order, Some(index))));
            }
        }
        Ok(sites)
    }
}

/// Those of the zeros that lie to the right of the imaginary axis, with the precision raised until that is clear.
pub(super) fn right_half(enclose: impl Fn(u32) -> Result<Vec<Point>>, precision: u32) -> Result<Vec<Point>> {
    roots::escalate(precision, 5, |working| {
        let zeros = enclose(working)?;
        let decided = zeros.iter().all(|zero| zero.value.sign().is_some());
        Ok(decided.then(|| zeros.into_iter().filter(|zero| zero.value.is_positive()).collect()))
    })
}
