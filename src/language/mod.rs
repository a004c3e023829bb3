//! The meaning of the model language: values, models, queries and checks.

mod analysis;
mod arithmetic;
mod assemble;
mod assume;
mod binding;
mod builtin;
mod compare;
mod data;
mod decisions;
mod document;
mod error;
mod evaluate;
mod laws;
mod mathematics;
mod points;
mod printed;
mod queries;
mod scope;
mod unused;
mod value;
mod verify;

use analysis::ARRANGING;
pub use builtin::builtins;
pub use compare::{Evidence, Verdict};
pub use document::Document;
pub use error::{LanguageError, nearest};
pub use evaluate::Evaluator;
pub use points::Points;
pub use value::Value;
pub use verify::Outcome;
