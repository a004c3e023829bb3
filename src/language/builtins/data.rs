//! The built-in names for data.

use super::call::{Builtin, Call};
use crate::error::{Locate, Result};
use crate::language::data::{DataError, Mark};
use crate::language::{LanguageError, Value};
use crate::model::Distribution;
use crate::syntax::Form;

pub const TABLE: &[Builtin] = &[
    Builtin::new(
        "data(file, column?, decimal?)",
        "A column of a CSV file as a list, as in data(\"losses.csv\", \"Amount\").",
        |call| {
            let (file, column) = (text(call, 0)?.ok_or_else(|| call.misfit())?, text(call, 1)?);
            let mark = text(call, 2)?.map(|mark| Mark::named(mark).ok_or(DataError::Mark)).transpose()?;
            call.evaluator.scope.files.column(file, column, mark).map(Value::Column)
        },
    ),
    Builtin::new("Empirical(list)", "The law that gives each entry the same probability.", |call| {
        let node = call.node(0).ok_or_else(|| call.misfit())?;
        let law = match call.evaluator.packed(node, call.frame.exact())? {
            Value::Column(column) => column.law(),
            list => list.vector().and_then(|values| Distribution::empirical(&values)),
        };
        law.at(&node.span).map(Value::from)
    }),
];

/// The argument at this place, which stands in quotes, if it is given.
fn text<'a>(call: &'a Call, place: usize) -> Result<Option<&'a str>> {
    let Some(node) = call.node(place) else { return Ok(None) };
    match &node.form {
        Form::Text(text) => Ok(Some(text)),
        _ => Err(LanguageError::Type { wanted: "text in quotes", found: "an expression" }).at(&node.span),
    }
}
