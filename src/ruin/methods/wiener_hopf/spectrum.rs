//! The roots and poles of a Lundberg function at one real discount, at any precision.

use std::sync::{Arc, OnceLock};

use super::locate::{Locator, Search};
use super::split::Split;
use super::terms::Terms;
use super::{Lundberg, Site, Source, Table, plausible};
use crate::algebra::univariate::square_free;
use crate::algebra::{Expr, Polynomial, RationalFunction};
use crate::error::Result;
use crate::number::{Accuracy, precisions};
use crate::numeric::NumericError;
use crate::numeric::memo::Memo;
use crate::roots::recognise::SMALL_DEGREE;
use crate::roots::{Guess, Zeros};

/// Roots are left together only if they agree to this many bits, so that a table rarely changes its shape when
/// more digits are asked for.
const NEGLIGIBLE_BITS: u32 = 256;
/// The precision of a table that is needed only for its shape.
pub const SHAPE_BITS: u32 = 96;

/// How often the precision is raised because the system for the coefficients is not yet solved.
const SPLIT_RETRIES: usize = 6;

/// A table, and whether it has the sites of the first that was proved, in the same order.
#[derive(Clone)]
pub struct Proved {
    pub table: Arc<Table>,
    pub is_as_reference: bool,
}

pub struct Spectrum {
    pub lundberg: Lundberg,
    pub discount: Expr,
    locator: Locator,
    /// The first table that was proved fixes the order of all later ones, and its guesses are their start.
    reference: OnceLock<(Arc<Table>, Option<Vec<Guess>>)>,
    proved: Memo<u32, Proved>,
}

impl Spectrum {
    /// `lundberg` has the structure for this discount.
    pub fn new(lundberg: Lundberg, discount: Expr) -> Result<Spectrum> {
        plausible::require_transform(&lundberg)?;
        let locator = Locator::new(&lundberg)?;
        Ok(Spectrum { lundberg, discount, locator, reference: OnceLock::new(), proved: Memo::default() })
    }

    /// The label of the roots' digits.
    pub fn accuracy(&self) -> Accuracy {
        self.lundberg.kernel.accuracy().max(self.discount.accuracy())
    }

    pub fn table(&self, precision: u32) -> Result<Proved> {
        self.proved.get(precision, || {
            let is_estimate = self.accuracy() >= Accuracy::Estimated;
            let mut search = Search {
                discount: &|working| self.discount.enclose(working),
                negligible: if is_estimate { precision } else { precision.max(NEGLIGIBLE_BITS) },
                guesses: self.reference.get().and_then(|(_, guesses)| guesses.clone()),
            };
            let table = Arc::new(self.locator.table(&self.lundberg, &mut search, precision)?.sorted());
            let (reference, _) = self.reference.get_or_init(|| (table.clone(), search.guesses));

            let arranged = match Arc::ptr_eq(reference, &table) {
                true => Some(table.clone()),
                false => table.arranged_as(reference).map(Arc::new),
            };
            Ok(Proved { is_as_reference: arranged.is_some(), table: arranged.unwrap_or(table) })
        })
    }

    /// The terms of `split`, for `depth` Taylor coefficients in the discount, with their table.
    pub fn split(&self, split: &Split, depth: usize, precision: u32) -> Result<(Proved, Vec<Terms>)> {
        for working in [precision].into_iter().chain(precisions(precision).skip(1).take(SPLIT_RETRIES)) {
            let proved = self.table(working)?;
            let function = self.lundberg.at(self.discount.enclose(proved.table.precision().max(working))?)?;
            if let Some(terms) = split.terms(&function, &proved.table, depth)? {
                return Ok((proved, terms));
            }
        }
        Err(NumericError::Unsettled("the system for the coefficients").into())
    }

    /// The table whose order the others take.
    pub fn reference(&self) -> Result<Arc<Table>> {
        if self.reference.get().is_none() {
            self.table(SHAPE_BITS)?;
        }
        Ok(self.reference.get().map(|(table, _)| table.clone()).unwrap_or_default())
    }

    /// `det(I - M)` itself, if it is rational. Only a Brownian pole is not cancelled against a root.
    pub fn function(&self) -> Result<Option<RationalFunction>> {
        let (structure, Some(function)) = (&self.lundberg.structure, &self.lundberg.structure.exact) else {
            return Ok(None);
        };
        let Some(creeping) = &self.lundberg.kernel.creeping else { return Ok(Some(function.clone())) };
        function.mul(&structure.function(&creeping.divisor)?.pow(-1)?).map(Some)
    }

    /// The sites to the left of the imaginary axis, each with the polynomial of which it is a zero. They are known
    /// if the function is rational and small.
    pub fn left_sites(&self, precision: u32) -> Result<Option<Vec<(Site, Polynomial)>>> {
        let is_small = |function: &RationalFunction| function.numerator.degree().max(function.order()) <= SMALL_DEGREE;
        let Some(function) = self.function()?.filter(is_small) else { return Ok(None) };
        let roots = square_free(&function.numerator.without_origin()).into_iter().map(|(part, count)| (part, count, 0));
        let poles = function.poles.into_iter().map(|(part, count)| (part, 0, count));

        let mut sites = vec![];
        for (part, roots, poles) in roots.chain(poles) {
            let zeros = Zeros::default();
            let decided = |working| {
                let all = zeros.of(&part, working)?;
                Ok(all.iter().all(|zero| zero.value.sign().is_some()).then_some(all))
            };
            let left =
                crate::roots::escalate(precision, 5, decided)?.into_iter().filter(|zero| zero.value.is_negative());
            sites.extend(left.map(|zero| (Site::new(zero, Source::Search, roots, poles), part.clone())));
        }
        Ok(Some(sites))
    }
}
