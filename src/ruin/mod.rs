//! Ruin theory. A [`Question`] about a model takes one `route` through an ordered list of methods, each of which sees
//! the model through one of the `views`, or declines.
//!
//! The spine of the `methods` is: kernel → Lundberg function → roots → split → exponential sum.

mod answer;
mod basis;
mod derived;
mod error;
mod methods;
mod papers;
mod penalty;
mod probability;
mod queries;
mod question;
mod route;
mod solver;
mod views;

pub use answer::{Answer, Estimate, Estimator, Finding};
pub use basis::Basis;
pub use derived::fit::Approximation;
pub use error::RuinError;
pub use methods::matrix_analytic::quick_mean;
pub use methods::multilayer::{ListedPiece, Payoff, Piecewise, Unknown};
pub use question::{DEFICIT, Horizon, Inversion, Measure, Penalty, Quantity, Question, SURPLUS, Sampling, Subject};
pub use views::balance::{Balance, Drift};
pub use views::kernel::Kernel;

pub use methods::lattice_walk::ListedPowers;

pub use methods::tails::Asymptote;
pub use methods::wiener_hopf::{
    ClosedForm, ListedForm, ListedNumber, ListedTerm, LundbergEquation, PlainSum, SymbolicForm, SymbolicSite, Term,
};
pub use route::Opinion;
pub use solver::{Degenerate, Solver, Ultimate};
