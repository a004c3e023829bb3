//! Columns of numbers from files, and their empirical laws.

mod error;
mod numerals;
mod sheet;

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::SystemTime;

pub use error::DataError;
pub use numerals::Mark;
use rug::Integer;

use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::limits;
use crate::model::Distribution;
use crate::number::exact;
use crate::syntax::{self};

/// Fractions with one denominator.
pub struct Column {
    numerators: Vec<Integer>,
    denominator: Integer,
    law: OnceLock<Result<Distribution>>,
}

impl Column {
    fn of_doubles(values: &[f64]) -> Result<Column> {
        limits::DATA_ROWS.admit(values.len())?;
        let read = |(index, value): (usize, &f64)| {
            exact::shortest_digits(*value).ok_or(DataError::NotFinite { index, value: *value })
        };
        let decimals = values.iter().enumerate().map(read).collect::<Result<Vec<_>, _>>()?;
        let lowest = decimals.iter().map(|(_, exponent)| *exponent).fold(0, i32::min);
        let power = |exponent: i32| Integer::from(Integer::u_pow_u(10, exponent.abs_diff(lowest)));
        let numerators = decimals.into_iter().map(|(digits, exponent)| power(exponent) * digits).collect();
        Ok(Column { numerators, denominator: power(0), law: OnceLock::new() })
    }

    pub fn len(&self) -> usize {
        self.numerators.len()
    }

    pub fn values(&self) -> Vec<Expr> {
        let value = |numerator: &Integer| exact::quotient(numerator.clone(), self.denominator.clone()).into();
        self.numerators.iter().map(value).collect()
    }

    /// Sorting uses the thread pool, so no lock is held meanwhile.
    pub fn law(&self) -> Result<Distribution> {
        self.law.get().cloned().unwrap_or_else(|| {
            let law = Distribution::of_fractions(self.numerators.clone(), &self.denominator);
            self.law.get_or_init(|| law).clone()
        })
    }
}

/// What a column was read from.
#[derive(PartialEq, Eq, Hash)]
struct Origin {
    path: PathBuf,
    modified: Option<SystemTime>,
    name: Option<String>,
    mark: Option<Mark>,
}

/// The folder from which paths start, and the columns that have been read. Clones share those.
#[derive(Clone, Default)]
pub struct Files {
    folder: PathBuf,
    columns: Arc<Mutex<HashMap<Origin, Arc<Column>>>>,
    /// The columns that a program has handed in, under names that stand in place of a path.
    given: HashMap<String, Arc<Column>>,
}

impl Files {
    pub fn in_folder(self, folder: &Path) -> Files {
        Files { folder: folder.into(), ..self }
    }

    /// The files with one more column, and the name under which `data` finds it.
    pub fn with_column(&self, values: &[f64]) -> Result<(Files, String)> {
        let (mut files, key) = (self.clone(), format!("<array {}>", self.given.len() + 1));
        files.given.insert(key.clone(), Arc::new(Column::of_doubles(values)?));
        Ok((files, key))
    }

    pub fn column(&self, file: &str, name: Option<&str>, mark: Option<Mark>) -> Result<Arc<Column>> {
        if let Some(column) = self.given.get(file) {
            return Ok(column.clone());
        }
        let path = self.folder.join(file);
        let unreadable = |cause| DataError::Unreadable { path: path.display().to_string(), cause };
        let metadata = path.metadata().map_err(unreadable)?;
        // A pipe or a device may never end.
        require(metadata.is_file(), unreadable(std::io::Error::other("it is no plain file")))?;
        limits::DATA_BYTES.admit(metadata.len().try_into().unwrap_or(usize::MAX))?;

        let origin =
            Origin { path: path.clone(), modified: metadata.modified().ok(), name: name.map(String::from), mark };
        let known = || self.columns.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(column) = known().get(&origin) {
            return Ok(column.clone());
        }
        let text = {
            let mut bytes = vec![];
            File::open(&path).and_then(|file| file.take(metadata.len()).read_to_end(&mut bytes)).map_err(unreadable)?;
            syntax::decode(&bytes).map_err(|_| DataError::Binary(file.into()))?
        };
        let (numerators, denominator) = sheet::cells(file, text, name, mark)?.numbers(mark)?;
        let column = Arc::new(Column { numerators, denominator, law: OnceLock::new() });
        known().insert(origin, column.clone());
        Ok(column)
    }
}
