//! Ruin theory. The spine is: model → kernel → Lundberg function → roots → split → exponential sum.
//!
//! `solver` is the front, which calls the methods in the other folders. Those take a `Basis` or a `Kernel`, and share
//! the tools in `numeric`.

mod balance;
mod basis;
mod chain;

mod error;
mod fit;
mod grid;
mod horizon;
mod matrix_analytic;

mod kernel;
mod layers;

mod matrix_form;

mod ordered;
mod probability;
mod simulation;
mod solver;
mod subsidiary;
mod tails;
mod typed_fall;
mod walks;
mod wiener_hopf;

pub use balance::{Balance, Drift};
use basis::Basis;
pub use error::RuinError;
pub use fit::Approximation;
pub use horizon::{Answer, Inversion, Measure};
pub use kernel::Kernel;
pub use layers::{DEFICIT, ListedPiece, Payoff, Piecewise, Quantity, SURPLUS};
pub use matrix_analytic::quick_mean;

pub use simulation::{Estimate, Method, Outcome, Sampling};
pub use solver::{Degenerate, Solver, Ultimate};
pub use tails::Asymptote;
pub use walks::ListedPowers;
pub use wiener_hopf::{
    ClosedForm, ListedForm, ListedNumber, ListedTerm, LundbergEquation, PlainSum, SymbolicForm, SymbolicSite, Term,
};
