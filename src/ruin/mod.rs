//! The solvers. The spine is: model → kernel → Lundberg function → roots → split → exponential sum.

mod capital;
mod crossing;
mod error;
mod fit;
mod fixed_point;
mod formulas;
mod grid;
mod horizon;
mod inversion;
mod kernel;
mod layers;
mod lazy;
mod method;
mod objective;
mod ordered;
mod simulation;
mod solver;
mod subsidiary;
mod tails;
mod truncation;
mod walks;
mod wiener_hopf;

pub use error::RuinError;
pub use fit::Approximation;
pub use horizon::{Answer, Inversion, Measure};
pub use kernel::{Drift, Kernel};
pub use layers::{DEFICIT, ListedPiece, Payoff, Piecewise, Quantity, SURPLUS};
pub use method::{Foregone, Ultimate};
pub use objective::Objective;
pub use simulation::{Estimate, Method, Outcome, Sampling};
pub use solver::Solver;
pub use tails::Asymptote;
pub use walks::PowerListing;
pub use wiener_hopf::{ClosedForm, Derived, ListedTerm, Listing, Located, Named, Outline, Term};
