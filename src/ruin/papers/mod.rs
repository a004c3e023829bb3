//! The queries that serve only one of the bundled papers.

mod bailout;
mod cycles;
mod matrix_form;
