//! Definitions that nothing uses. Such a line is often a slip, or asks for something that the language lacks.

use std::collections::HashSet;

use super::Document;
use super::error::nearest;
use super::scope::{SETTABLE, TRANSFORMS, Target};
use crate::syntax::{Definition, Form, Node, Statement};

/// A definition that enters neither the model nor another statement.
pub struct Unused {
    pub name: String,
    pub line: usize,
    /// The statement that may have been meant.
    pub near: Option<String>,
}

#[derive(Default)]
struct Uses<'a> {
    defined: Vec<&'a Definition>,
    mentioned: HashSet<&'a str>,
}

impl<'a> Uses<'a> {
    fn add(&mut self, statements: &'a [Statement]) {
        let mut pending: Vec<&Node> = vec![];
        for statement in statements {
            match statement {
                Statement::Definition(definition) => {
                    self.defined.push(definition);
                    pending.push(&definition.body);
                }
                Statement::Draw(_, law) => pending.push(law),
                Statement::Check(check) => pending.extend([&check.comparison.left, &check.comparison.right]),
                Statement::Block(block) => {
                    let before = self.defined.len();
                    self.add(&block.body);
                    // The other blocks refuse a definition that they have no use for.
                    if &*block.name.text != "case" {
                        self.defined.truncate(before);
                    }
                }
                Statement::Assume(all) => pending.extend(all.iter().flat_map(|assumption| assumption.nodes())),
                Statement::Symbols(_) => {}
            }
        }
        while let Some(node) = pending.pop() {
            if let Form::Name(name) | Form::Call(name, _) = &node.form {
                self.mentioned.insert(&name.text);
            }
            pending.extend(node.children());
        }
    }
}

impl Document {
    /// The definitions that neither the text nor these expressions from outside it use.
    pub(crate) fn unused_definitions<'a>(&'a self, expressions: impl IntoIterator<Item = &'a str>) -> Vec<Unused> {
        let mut uses = Uses::default();
        uses.add(&self.statements);
        let words = |text: &'a str| text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        uses.mentioned.extend(expressions.into_iter().flat_map(words));
        let is_typed = uses.defined.iter().any(|definition| TRANSFORMS.contains(&&*definition.name.text));
        let entering = || SETTABLE.into_iter().chain(TRANSFORMS).chain(is_typed.then_some("start"));
        uses.mentioned.extend(entering());

        let unused = |definition: &&Definition| {
            let name = &*definition.name.text;
            let near = match nearest(name, Target::ALL.iter().map(|target| target.name())) {
                Some(target) => Some(format!("{target} ~ …")),
                None if ["barrier", "threshold"].contains(&name) => Some(format!("dividends {{ {name} = … }}")),
                None => nearest(name, entering()).map(|near| format!("{near} = …")),
            };
            (!uses.mentioned.contains(name)).then(|| Unused {
                name: name.into(),
                line: definition.name.span.line(),
                near,
            })
        };
        uses.defined.iter().filter_map(unused).collect()
    }
}
