//! Remembered results. No lock is held while one is computed, since the work may use the thread pool.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use crate::error::Result;

/// About how many bytes of results that can be dropped one memo keeps.
const ROOM: usize = 48 << 20;
/// About what a key and its place take.
const KEY_BYTES: usize = 1000;
/// So many results of unknown size fill the room.
const MOST_LARGE: usize = 64;

/// The value of `cell`, computed now if it has none. Unlike `OnceLock::get_or_init`, this blocks no other thread
/// meanwhile: that could deadlock the thread pool. Two threads may both compute it, and an error is not kept.
pub fn remember<V>(cell: &OnceLock<V>, compute: impl FnOnce() -> Result<V>) -> Result<&V> {
    match cell.get() {
        Some(known) => Ok(known),
        None => compute().map(|value| cell.get_or_init(|| value)),
    }
}

/// Results by key. When those that count against its room have filled it, all are forgotten.
pub struct Memo<K, V>(Mutex<Shelf<K, V>>);

struct Shelf<K, V> {
    known: HashMap<K, V>,
    bytes: usize,
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Memo(Mutex::new(Shelf { known: HashMap::new(), bytes: 0 }))
    }
}

impl<K: Hash + Eq, V: Clone> Memo<K, V> {
    fn shelf(&self) -> MutexGuard<'_, Shelf<K, V>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// For few keys, such as the precisions of one result. These take no room.
    pub fn get(&self, key: K, compute: impl FnOnce() -> Result<V>) -> Result<V> {
        self.kept(key, compute, |_| 0)
    }

    /// For large results under keys without end, such as the roots at each discount.
    pub fn get_large(&self, key: K, compute: impl FnOnce() -> Result<V>) -> Result<V> {
        self.kept(key, compute, |_| ROOM / MOST_LARGE)
    }

    /// For results under keys without end, where `bytes` tells about how much memory one takes.
    pub fn get_sized(&self, key: K, compute: impl FnOnce() -> Result<V>, bytes: impl FnOnce(&V) -> usize) -> Result<V> {
        self.kept(key, compute, |value| bytes(value) + KEY_BYTES)
    }

    fn kept(&self, key: K, compute: impl FnOnce() -> Result<V>, bytes: impl FnOnce(&V) -> usize) -> Result<V> {
        if let Some(known) = self.shelf().known.get(&key) {
            return Ok(known.clone());
        }
        let value = compute()?;
        let (bytes, mut shelf) = (bytes(&value), self.shelf());
        if shelf.bytes + bytes > ROOM {
            *shelf = Shelf { known: HashMap::new(), bytes: 0 };
        }
        shelf.bytes += bytes;
        Ok(shelf.known.entry(key).or_insert(value).clone())
    }

    /// Of the results that fit, the one with the least key.
    pub fn find(&self, fits: impl Fn(&K, &V) -> bool) -> Option<V>
    where
        K: Ord,
    {
        let shelf = self.shelf();
        shelf
            .known
            .iter()
            .filter(|(key, value)| fits(key, value))
            .min_by_key(|(key, _)| *key)
            .map(|(_, value)| value.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_so_many_large_results_are_kept() {
        let memo = Memo::default();
        (0..1000).for_each(|key| assert_eq!(memo.get_large(key, || Ok(key)).unwrap(), key));
        assert_eq!(memo.get_large(999, || Ok(0)).unwrap(), 999);
        assert!(memo.shelf().known.len() <= MOST_LARGE);
    }

    #[test]
    fn results_are_kept_until_they_fill_their_room() {
        let memo = Memo::<u32, u32>::default();
        let get = |key, value| memo.get_sized(key, || Ok(value), |_| ROOM / 3).unwrap();
        assert_eq!([get(1, 10), get(2, 20), get(1, 11), get(3, 30), get(1, 12), get(3, 31)], [10, 20, 10, 30, 12, 30]);
    }

    #[test]
    fn the_least_key_that_fits_is_found() {
        let memo = Memo::default();
        (0..100).for_each(|key| drop(memo.get(key, || Ok(-key))));
        assert_eq!((memo.find(|key, _| *key > 40), memo.find(|key, _| *key > 99)), (Some(-41), None));
    }
}
