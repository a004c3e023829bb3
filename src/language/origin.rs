//! The names that a law was made from. A law is not a draw, so a sum that has one name twice may be a slip.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

#[derive(Clone, Copy, PartialEq)]
enum Binding {
    Definition,
    /// A parameter in the call with this number.
    Parameter(u64),
    /// The model's own `wait`, `claim` or `gain`.
    Model,
}

#[derive(Clone, PartialEq)]
pub struct Origin {
    name: Arc<str>,
    binding: Binding,
}

impl Origin {
    pub fn definition(name: &Arc<str>) -> Origin {
        Origin { name: name.clone(), binding: Binding::Definition }
    }

    /// Differs from that of every other call.
    pub fn parameter(name: &Arc<str>) -> Origin {
        static CALLS: AtomicU64 = AtomicU64::new(0);
        Origin { name: name.clone(), binding: Binding::Parameter(CALLS.fetch_add(1, Ordering::Relaxed)) }
    }

    pub fn model(name: &str) -> Origin {
        Origin { name: name.into(), binding: Binding::Model }
    }
}

/// The name that was given last comes last.
#[derive(Clone, Default)]
pub struct Origins(Rc<[Origin]>);

impl Origins {
    /// The most that are kept. A long sum forgets the first.
    const MOST: usize = 64;

    pub fn with(&self, more: &[Origin]) -> Origins {
        let all: Vec<Origin> = self.0.iter().filter(|known| !more.contains(known)).chain(more).cloned().collect();
        Origins(all[all.len().saturating_sub(Self::MOST)..].into())
    }

    pub fn all(&self) -> &[Origin] {
        &self.0
    }

    /// The last name that both have.
    pub fn shared(&self, other: &Origins) -> Option<&str> {
        Some(&self.0.iter().rfind(|origin| other.0.contains(origin))?.name)
    }

    /// The first of the model's own laws among them.
    pub fn of_model(&self) -> Option<&str> {
        Some(&self.0.iter().find(|origin| origin.binding == Binding::Model)?.name)
    }
}
