//! The tests that use lundberg from outside: through the program, and through the public API.

mod calculus;
mod claims;
mod command_line;
mod data;
mod dependent;
mod diagnostics;
mod dividends;
mod exports;
mod faults;
mod full;
mod fuzz;
mod horizon;
mod input;
mod manual;
mod numerical;
mod ordered;
mod rational;
mod release;
mod session;
mod snapshots;
mod support;
mod sweep;
mod symbols;
mod tails;
mod verify;
mod walks;
