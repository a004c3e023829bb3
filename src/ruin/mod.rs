//! Ruin theory. The spine is: model → kernel → Lundberg function → roots → split → exponential sum.
//!
//! `solver` is the front, which calls the methods in the other folders. Those take a `Basis` or a `Kernel`, and share
//! the tools in `numeric`.

mod basis;
mod derived;
mod error;
mod methods;
mod papers;
mod probability;
mod solver;
mod views;

use basis::Basis;
pub use derived::fit::Approximation;
pub use error::RuinError;
pub use methods::horizon::{Answer, Inversion, Measure};
pub use methods::matrix_analytic::quick_mean;
pub use methods::multilayer::{DEFICIT, ListedPiece, Payoff, Piecewise, Quantity, SURPLUS};
pub use views::balance::{Balance, Drift};
pub use views::kernel::Kernel;

pub use methods::lattice_walk::ListedPowers;
pub use methods::simulation::{Estimate, Method, Outcome, Sampling};
pub use methods::tails::Asymptote;
pub use methods::wiener_hopf::{
    ClosedForm, ListedForm, ListedNumber, ListedTerm, LundbergEquation, PlainSum, SymbolicForm, SymbolicSite, Term,
};
pub use solver::{Degenerate, Solver, Ultimate};
