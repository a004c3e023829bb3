//! The ruin transform at a discount that varies: at complex points, and as a series about a real one.

use super::locate::{Discount, Locator, Search};
use super::lundberg::ARGUMENTS;
use super::product::{Linear, Product};
use super::split::Split;
use super::{Lundberg, Site, Source, Spectrum, plausible};
use crate::algebra::{Dual, ExponentialSum, Expr, Series, Tape, Term};
use crate::error::{ErrorKind, Result};
use crate::number::{Ball, Base, Field, Scalar};
use crate::roots::escalate;
use crate::ruin::Penalty;

/// How often the precision is raised because the system for the coefficients is not yet solved.
const RETRIES: usize = 4;

/// `E[exp(-q·τ); τ < ∞]` as a function of the discount `q`.
pub struct RuinTransform {
    pub lundberg: Lundberg,
    locator: Locator,
    split: Split,
}

impl RuinTransform {
    /// `lundberg` has the structure that holds for every discount.
    pub fn new(lundberg: Lundberg) -> Result<RuinTransform> {
        plausible::require_transform(&lundberg)?;
        Ok(RuinTransform {
            locator: Locator::new(&lundberg)?,
            split: Split::new(&lundberg, Penalty::none())?,
            lundberg,
        })
    }

    /// The value at one discount, as an exponential sum in the capital.
    pub fn at(&self, discount: Discount, precision: u32) -> Result<ExponentialSum<Ball>> {
        let mut search = Search { discount, negligible: precision, guesses: None };
        let terms = escalate(precision, RETRIES, |working| {
            let table = self.locator.table(&self.lundberg, &mut search, working)?;
            self.split.terms(&self.lundberg.at(discount(table.precision().max(working))?)?, &table, 1)
        });
        Ok(terms?.remove(0).sum)
    }

    /// The roots on the right at one discount, with both members of each pair; `None` unless the search found all
    /// of them to be simple.
    pub fn simple_roots(&self, discount: Discount, precision: u32) -> Result<Option<Vec<Ball>>> {
        let mut search = Search { discount, negligible: precision, guesses: None };
        let sites = self.locator.table(&self.lundberg, &mut search, precision)?.with_conjugates();
        let simple = |site: Site| (site.roots == 1 && !site.is_cluster).then_some(site.value);
        Ok(sites.into_iter().filter(|site| site.roots > 0).map(simple).collect())
    }

    /// The first `length` Taylor coefficients in the discount, by carrying series through the product formula.
    /// That is much faster than the general split, but needs one state, no delay, and roots that are simple.
    ///
    /// Each root is an implicit function of the discount. Its equation gives one coefficient after another.
    fn by_product(&self, discount: &Expr, capital: &Ball, length: usize) -> Result<Option<Vec<Ball>>> {
        let (lundberg, precision) = (&self.lundberg, capital.precision());
        let mut search = Search { discount: &|bits| discount.enclose(bits), negligible: precision, guesses: None };
        let table = match self.locator.table(lundberg, &mut search, precision) {
            Err(error) if error.kind() == ErrorKind::Budget => return Ok(None),
            table => table?,
        };
        if table.sites.iter().any(|site| site.is_cluster || site.source == Source::Origin) {
            return Ok(None);
        }
        let function = lundberg.at(discount.enclose(table.precision().max(precision))?)?;
        self.split.terms(&function, &table, 1)?;

        let lifted = |site: &Site| -> Result<Series<Ball>> {
            lundberg.monitor.proceed()?;
            let formula = lundberg.factor(site).and_then(|factor| factor.formula.as_ref());
            let tape = formula.map(|formula| Tape::new([formula], &ARGUMENTS)).transpose()?;
            let mut terms = vec![site.value.clone()];
            if site.source == Source::Search || tape.is_some() {
                let s = Dual::variable(site.value.clone());
                let slope = self.equation(tape.as_ref(), function.wait_argument(&s), s).slope;
                for k in 1..length {
                    let s = Series::new(terms.clone(), k + 1);
                    let t = function.wait_argument(&s).minus(&s.integer(1).raised(1));
                    terms.push(self.equation(tape.as_ref(), t, s).coefficient(k as i64).over(&slope).negated());
                }
            }
            Ok(Series::new(terms, length))
        };
        let linear = |site: &Site| Ok(Linear { point: lifted(site)?, exponent: site.exponent() });
        let mut factors = table.sites.iter().map(linear).collect::<Result<Vec<_>>>()?;
        let paired = factors.iter().zip(&table.sites).filter(|(_, site)| site.paired);
        let mirrored = paired.map(|(factor, _)| Linear { point: factor.point.map(Ball::conjugate), ..*factor });
        factors.extend(mirrored.collect::<Vec<_>>());

        let product = Product { factors: &factors, rate: &Series::fixed(capital.integer(0)) };
        let norm = product.norm();
        let term = |(index, site): (usize, &Site)| {
            let coefficient = product.residue(index, &norm).negated();
            Term { coefficient, rate: factors[index].point.clone(), power: 0, paired: site.paired }
        };
        let terms = table.sites.iter().enumerate().filter(|(_, site)| site.roots > 0).map(term).collect();
        Ok(Some(ExponentialSum { terms }.at(capital).taylor(length)))
    }

    /// The equation that a site satisfies: that of its factor if it has a tape, else the Lundberg equation.
    fn equation<S: Scalar>(&self, tape: Option<&Tape>, t: S, s: S) -> S {
        match tape {
            Some(tape) => tape.run(&[t, s]).remove(0),
            None => self.lundberg.value(&t, &s),
        }
    }

    /// The first `length` Taylor coefficients at the discount of `spectrum`, from a capital. Only their real parts
    /// have a meaning.
    pub fn taylor(&self, spectrum: &Spectrum, capital: &Ball, length: usize) -> Result<Vec<Ball>> {
        let is_plain = self.lundberg.states() == 1 && self.lundberg.transforms.first.is_none();
        if is_plain && let Some(taylor) = self.by_product(&spectrum.discount, capital, length)? {
            return Ok(taylor);
        }
        let split = Split::new(&spectrum.lundberg, Penalty::none())?;
        let (_, by_discount) = spectrum.split(&split, length, capital.precision())?;
        Ok(by_discount.iter().map(|terms| terms.sum.at(capital)).collect())
    }
}
