//! The Wiener–Hopf method, for every model whose claims have a rational transform.
//!
//! Let `M(s)` be the kernel at `t = -c·s - q`, `x = s`, and let `φ(u)` be the expected discounted penalty at ruin.
//! Its transform `Φ(s) = ∫ exp(s·u)·φ(u) du` has its poles at the right-half-plane zeros of the Lundberg function
//! `det(I - M(s))`, which are as many as that function has poles there. With `w(s)` the transform of the penalty,
//! the coefficients follow from one condition: `Φ` is the sum of the principal parts of `M·(Φ + w)` on the right.
//!
//! The files follow the method: `structure` has the exact orders, `locate` fills the table of `sites`, `split`
//! solves for the `fractions` of `Φ`, `check` tries them on the model as written, and `terms` makes the result of them.
//! `product` is a short cut of the split, which `exact` and `symbolic` take in exact numbers and in free symbols.

mod check;
mod closed_form;
mod divisors;
mod exact;
mod fractions;
mod listing;
mod locate;
mod lundberg;
mod modes;
mod moments;
mod named;
mod penalty;
mod phases;
mod plain;
mod plausible;
mod product;
mod sites;
mod spectrum;
mod split;
mod structure;
mod symbolic;
mod terms;

pub use closed_form::ClosedForm;
pub use listing::{ListedForm, ListedNumber, ListedTerm, Rounding, Term};
pub use locate::Discount;
pub use lundberg::Lundberg;
pub use modes::{Mode, Modes, Pole};
pub use moments::RuinTransform;
pub use named::Roots;

pub use plain::PlainSum;
pub use sites::Family;
use sites::{Site, Source, Table};
pub use spectrum::{SHAPE_BITS, Spectrum};
pub use symbolic::{LundbergEquation, SymbolicForm, SymbolicSite};
