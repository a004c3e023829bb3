//! The Wiener–Hopf method, for every model whose claims have a rational transform.
//!
//! Let `M(s)` be the kernel at `t = -c·s - q`, `x = s`, and let `φ(u)` be the expected discounted penalty at ruin.
//! Its transform `Φ(s) = ∫ exp(s·u)·φ(u) du` has its poles at the right-half-plane zeros of the Lundberg function
//! `det(I - M(s))`, which are as many as that function has poles there. With `w(s)` the transform of the penalty,
//! the coefficients follow from one condition: `M·(Φ + w)` is analytic at the poles of `M`.

mod closed_form;
mod exact;
mod listing;
mod lundberg;
mod moments;
mod phases;
mod poles;
mod split;
mod symbolic;

pub use closed_form::ClosedForm;
pub use listing::{ListedTerm, Listing, Located, Term};
pub use lundberg::Lundberg;
pub use split::Penalty;
pub use symbolic::{Derived, Named, Outline};
