//! Parisian ruin with a delay that is not exponential, and inspections with such gaps.

use super::identities::Surplus;
use super::in_time::{ROOT, Transforms};
use super::roots::{complex_inverse, tape};
use super::scale::{Basic, Growth, Scale};
use super::sum::{Sum, real};
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Symbol};
use crate::calculus::{Monomial, coefficients, roots_of};
use crate::error::{Result, require};
use crate::model::{Distribution, Joint, Model, Ruin};
use crate::numeric::lazy;
use crate::ruin::RuinError;

/// The most phases of a delay or a gap, and the most values of a delay.
const MOST_PARTS: usize = 12;

const UNFIT: RuinError =
    RuinError::Needs("delays or gaps with at most 12 phases, or a delay with at most 12 positive values");

/// The numerator and the denominator of a rational mgf in numbers.
fn ratio(law: &Distribution) -> Result<[Expr; 2]> {
    let function = law.mgf(&Symbol::Wait.expr())?.to_rational_function(&Symbol::Wait).map_err(|_| UNFIT)?.reduced();
    require(function.order() <= MOST_PARTS, UNFIT)?;
    Ok([function.numerator.clone(), function.denominator()?].map(|part| Expr::written_out(&part, &Symbol::Wait.expr())))
}

impl Surplus {
    /// `Φ` at a number that is zero or has a positive real part.
    fn root_at(&self, point: &Expr) -> Result<Expr> {
        if point.is_zero() || point.enclose(128)?.imaginary_part().contains_zero() {
            return self.scale(&real(point))?.phi().cloned();
        }
        let (exponent, tape, point) = (self.exponent.clone(), tape(&self.exponent)?, point.clone());
        let accuracy = exponent.formula.accuracy();
        Ok(lazy::costly(accuracy, move |bits| complex_inverse(&exponent, &tape, &point.enclose(bits + 64)?)))
    }

    /// The probability of Parisian ruin, for a process with a profit.
    ///
    /// For a fixed delay `r` it is `1 - L'(0)·E[W(u + X)·X; X > 0]/E[X; X > 0]` with `X = X(r)` (Loeffen, Czarna and
    /// Palmowski, 2013). By Kendall's identity, those two means over `r` have the transforms `Z(u, Φ(q))/q` and
    /// `1/Φ(q)` in `r`. For a random delay, each is averaged over its law.
    pub(super) fn parisian(&self, capital: &Expr, delay: &Distribution) -> Result<Expr> {
        let (scale, mean) = (self.scale(&0.into())?, self.exponent.mean.clone().unwrap_or_else(|| 0.into()));
        let (s, q, below) = (Symbol::Step.expr(), Symbol::Discount.expr(), ROOT.expr().powi(-1));
        let combination = vec![(below.clone(), Basic::z()), (-&mean / &q, Basic::Z(ROOT.expr(), q.clone()))];
        let double = &below / &s - &mean / &q * scale.transform(&combination[1].1)?;
        let above = Transforms { double, at_zero: &below - mean / &q };

        let fixed = delay.certain_value().map(|time| vec![(time, Expr::from(1))]);
        if let Some(atoms) =
            fixed.or_else(|| Some(delay.atoms()?.into_iter().map(|(time, chance)| (time.into(), chance)).collect()))
        {
            require(atoms.len() <= MOST_PARTS && !atoms.iter().any(|(time, _)| time.is_zero()), UNFIT)?;
            let averaged = |transforms: &Transforms, capital: &Expr| {
                let terms = atoms.iter().map(|(time, chance)| Ok(chance * self.at_time(transforms, capital, time)?));
                terms.collect::<Result<Vec<_>>>().map(Expr::sum)
            };
            return Ok(
                averaged(&above, capital)? / averaged(&Transforms { double: 0.into(), at_zero: below }, &0.into())?
            );
        }

        // The mean against the density r^k·exp(-p·r) is the derivative of the order k of the transform, at p.
        self.exponent.require_numeric()?;
        let [top, bottom] = ratio(delay)?;
        let density = Sum::with_transform(&(top / bottom).at(&Symbol::Wait, -s)).ok_or(UNFIT)?;
        let roots = density.0.iter().map(|term| self.root_at(&term.rate)).collect::<Result<Vec<_>>>()?;
        let slope = self.exponent.formula.derivative(&Symbol::Step).at(&Symbol::Step, ROOT.expr());
        let averaged = |formula: &Expr| {
            let lowered =
                |formula: Expr, _| -(formula.derivative(&Symbol::Discount) + formula.derivative(&ROOT) / &slope);
            let term = |(term, root): (&Monomial, &Expr)| {
                let point = [(Symbol::Discount, term.rate.clone()), (ROOT, root.clone())];
                &term.coefficient * (0..term.power).fold(formula.clone(), lowered).substitute(&point)
            };
            Expr::sum(density.0.iter().zip(&roots).map(term))
        };
        let divisor = real(&averaged(&below));
        if let Some(sum) = scale.as_sum(&combination) {
            let term = |term: Monomial| Monomial { coefficient: averaged(&term.coefficient) / &divisor, ..term };
            return Ok(Sum(scale.trimmed(sum, Growth::Vanishing).0.into_iter().map(term).collect()).at(capital));
        }
        require(self.exponent.smooth_stages().is_some(), RuinError::Needs("claims with a smooth density"))?;
        let function = Basic::Inverse(averaged(&above.double), Some(real(&averaged(&above.at_zero))));
        Ok(scale.at(&function.alone(), Growth::Vanishing, capital)? / divisor)
    }

    /// The renewal model whose waits are the gaps between the inspections, if its transform is rational. A claim is
    /// what the surplus then falls short of a premium, which is any rate above the mean gain.
    pub fn walk_at_inspections(&self) -> Result<Option<Model>> {
        let (Ruin::Inspected(gap), None, None, Some(mean)) =
            (&self.rules.ruin, &self.rules.tax, &self.dividends, &self.exponent.mean)
        else {
            return Ok(None);
        };
        if self.is_dual || !self.exponent.is_rational() || !gap.mgf(&Symbol::Wait.expr())?.is_rational_in(&Symbol::Wait)
        {
            return Ok(None);
        }
        let premium =
            self.exponent.premium().filter(|premium| *premium != mean).cloned().unwrap_or_else(|| mean.powi(2) + 1);
        let x = Symbol::Claim.expr();
        let mgf = gap.mgf(&(Symbol::Wait.expr() + &premium * &x + self.exponent.at(&-x)))?;
        Model::with_premium(Joint::from_mgf(|_, _| mgf)?, premium).map(Some)
    }

    /// `E[exp(-q·τ - tilt·deficit); τ < ∞]` where the gaps between inspections have a rational transform.
    ///
    /// The surplus at the inspections is a random walk. Let `aⱼ` be the zeros and `pⱼ` the poles of one less the mgf of a
    /// gap, each plus `q`. The walk then has the Wiener–Hopf factor `κ(s) = Π (L(s) - aⱼ)/(s - Φ(aⱼ))` over the same
    /// product for the `pⱼ`, and the mean has the transform `(1 - κ(tilt)/κ(s))/(s - tilt)`.
    pub(super) fn at_inspections(&self, scale: &Scale, gap: &Distribution, tilt: &Expr) -> Result<Basic> {
        require(self.exponent.smooth_stages().is_some(), RuinError::Needs("claims with a smooth density"))?;
        [&scale.discount, tilt].into_iter().try_for_each(Expr::require_constant)?;
        let ([top, bottom], s, value) = (ratio(gap)?, Symbol::Step.expr(), self.exponent.at(tilt));
        let (mut at_step, mut at_tilt) = (Expr::from(1), Expr::from(1));
        for (polynomial, power) in [(Ring::simplify(&(&bottom - top))?, 1), (bottom, -1)] {
            for zero in roots_of(&coefficients(&polynomial, &Symbol::Wait)?.ok_or(UNFIT)?)? {
                let level = &zero + &scale.discount;
                let root = self.root_at(&level)?;
                let quotient =
                    if zero.is_zero() { scale.quotient(tilt, &value)? } else { (&value - &level) / (tilt - &root) };
                at_step = at_step * ((&self.exponent.formula - level) / (&s - root)).powi(power);
                at_tilt = at_tilt * quotient.powi(power);
            }
        }
        let at_tilt = real(&at_tilt);
        Ok(Basic::Inverse((&at_tilt / at_step).complement() / (s - tilt), Some(at_tilt.complement())))
    }
}
