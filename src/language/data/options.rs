//! What a user can say about a file of data.

use super::Mark;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum ColumnChoice {
    Named(String),
    /// From 0.
    Numbered(usize),
}

/// What becomes of the rows that look like totals.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Totals {
    Skip,
    Keep,
}

/// What is left out here is found from the file, where that is safe.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Options {
    pub column: Option<ColumnChoice>,
    pub mark: Option<Mark>,
    pub separator: Option<u8>,
    pub sheet: Option<String>,
    pub skips_missing: bool,
    pub totals: Option<Totals>,
}
