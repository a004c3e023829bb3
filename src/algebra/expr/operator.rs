//! Functions of several formulas that the tree does not know itself: named roots, unevaluated integrals and so on.

use std::any::Any;
use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;

use super::{Expr, Kind, Symbol, fingerprint};
use crate::error::Result;
use crate::number::{Accuracy, Ball, NumberError};

/// How an operator is printed: `name(arguments)`, and perhaps `[index]`.
pub struct Written {
    pub name: &'static str,
    pub arguments: Vec<Expr>,
    pub index: Option<usize>,
}

impl Written {
    pub fn call(name: &'static str, arguments: &[Expr]) -> Written {
        Written { name, arguments: arguments.to_vec(), index: None }
    }
}

/// Its `Debug` text identifies it: operators with the same text are taken to be the same.
pub trait Operator: Any + Debug + Send + Sync {
    fn written(&self, arguments: &[Expr]) -> Written;

    /// The value, with balls for the symbols of the arguments.
    fn enclose(&self, arguments: &[Expr], values: &[(Symbol, Ball)], precision: u32) -> Result<Ball>;

    fn accuracy(&self) -> Accuracy {
        Accuracy::Certified
    }

    /// The derivative of `node`, which is this operator on its arguments, if it has a formula.
    fn derivative(&self, _node: &Expr, _symbol: &Symbol) -> Option<Expr> {
        None
    }

    /// A simpler formula that always takes its place.
    fn folded(&self, _arguments: &[Expr]) -> Option<Expr> {
        None
    }

    /// A formula in more basic functions, which takes its place in the normal form.
    fn expanded(&self, _arguments: &[Expr]) -> Option<Expr> {
        None
    }

    /// The operator with values put into the formulas that it holds beside its arguments; `None` if it holds none.
    fn substituted(&self, _values: &[(Symbol, Expr)]) -> Option<Arc<dyn Operator>> {
        None
    }

    /// The symbol that it binds in its first argument.
    fn bound(&self) -> Option<Symbol> {
        None
    }

    /// Whether it is a root of the polynomial whose coefficients are its arguments, lowest first. Different
    /// operators on one polynomial are different roots, counted with multiplicity.
    fn is_root(&self) -> bool {
        false
    }
}

#[derive(Clone)]
pub struct Applied {
    pub operator: Arc<dyn Operator>,
    /// Equal for equal operators.
    pub identity: u128,
}

impl Applied {
    pub(super) fn to(&self, arguments: Vec<Expr>) -> Expr {
        self.operator.folded(&arguments).unwrap_or_else(|| Expr::raw(Kind::Applied(self.clone(), arguments)))
    }
}

impl Expr {
    pub(crate) fn applied(operator: impl Operator, arguments: Vec<Expr>) -> Expr {
        operator.folded(&arguments).unwrap_or_else(|| Expr::unfolded(operator, arguments))
    }

    /// As `applied`, even where a simpler formula could take its place.
    pub(crate) fn unfolded(operator: impl Operator, arguments: Vec<Expr>) -> Expr {
        let identity = fingerprint(|hasher| format!("{operator:?}").hash(hasher));
        Expr::raw(Kind::Applied(Applied { operator: Arc::new(operator), identity }, arguments))
    }

    /// The operator and its arguments, if this node is an operator of that type.
    pub(crate) fn operator<T: Operator>(&self) -> Option<(&T, &[Expr])> {
        let Kind::Applied(applied, arguments) = self.kind() else { return None };
        let operator: &dyn Any = applied.operator.as_ref();
        Some((operator.downcast_ref()?, arguments))
    }
}

/// A derivative that has no formula. It can be printed and cancelled, but has no digits.
#[derive(Debug)]
pub(super) struct Derivative;

impl Operator for Derivative {
    fn written(&self, arguments: &[Expr]) -> Written {
        Written::call("diff", arguments)
    }

    fn enclose(&self, _: &[Expr], _: &[(Symbol, Ball)], _: u32) -> Result<Ball> {
        Err(NumberError::Exhausted.into())
    }
}
