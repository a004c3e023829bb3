//! Results that are computed only when, and as precisely as, their digits are asked for.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::algebra::{Computable, Expr, Polynomial};
use crate::error::Result;
use crate::number::{Accuracy, Ball};

/// Remembered results. No lock is held while one is computed, since the work may use the thread pool.
pub struct Memo<K, V>(Mutex<BTreeMap<K, V>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Memo(Mutex::default())
    }
}

impl<K: Ord, V: Clone> Memo<K, V> {
    pub fn find(&self, fits: impl Fn(&K, &V) -> bool) -> Option<V> {
        let known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.iter().find(|(key, value)| fits(key, value)).map(|(_, value)| value.clone())
    }

    pub fn get(&self, key: K, compute: impl FnOnce() -> Result<V>) -> Result<V> {
        if let Some(known) = self.find(|stored, _| *stored == key) {
            return Ok(known);
        }
        let value = compute()?;
        Ok(self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_insert(value).clone())
    }
}

/// Results that later queries may share, and that can be too many to keep. Once they are, all are forgotten.
pub struct Cache<K, V>(Mutex<Shelf<K, V>>);

struct Shelf<K, V> {
    known: HashMap<K, V>,
    bytes: usize,
}

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Cache(Mutex::new(Shelf { known: HashMap::new(), bytes: 0 }))
    }
}

impl<K: Hash + Eq, V: Clone> Cache<K, V> {
    const MOST_BYTES: usize = 48 << 20;
    /// About what a key and its place take.
    const KEY_BYTES: usize = 1000;

    /// `bytes` tells about how much memory a value takes.
    pub fn get(&self, key: K, compute: impl FnOnce() -> Result<V>, bytes: impl FnOnce(&V) -> usize) -> Result<V> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = lock().known.get(&key) {
            return Ok(known.clone());
        }
        let value = compute()?;
        let (bytes, mut shelf) = (bytes(&value) + Self::KEY_BYTES, lock());
        if shelf.bytes + bytes > Self::MOST_BYTES {
            *shelf = Shelf { known: HashMap::new(), bytes: 0 };
        }
        shelf.bytes += bytes;
        shelf.known.insert(key, value.clone());
        Ok(value)
    }
}

/// The value of `cell`, computed now if it has none. Unlike `OnceLock::get_or_init`, this blocks no other thread
/// meanwhile: that could deadlock the thread pool. Two threads may both compute it, and an error is not kept.
pub fn remember<V>(cell: &OnceLock<V>, compute: impl FnOnce() -> Result<V>) -> Result<&V> {
    match cell.get() {
        Some(known) => Ok(known),
        None => compute().map(|value| cell.get_or_init(|| value)),
    }
}

struct Lazy<F> {
    accuracy: Accuracy,
    is_slow: bool,
    polynomial: Option<Polynomial>,
    enclose: F,
}

impl<F: Fn(u32) -> Result<Ball> + Send + Sync> Computable for Lazy<F> {
    fn enclose(&self, precision: u32) -> Result<Ball> {
        (self.enclose)(precision)
    }

    fn accuracy(&self) -> Accuracy {
        self.accuracy.max(Accuracy::Certified)
    }

    fn is_slow(&self) -> bool {
        self.is_slow
    }

    fn polynomial(&self) -> Option<Polynomial> {
        self.polynomial.clone()
    }
}

/// The constant that `enclose` encloses, which is a root of `polynomial` if one is given.
pub fn algebraic(
    accuracy: Accuracy,
    polynomial: Option<Polynomial>,
    enclose: impl Fn(u32) -> Result<Ball> + Send + Sync + 'static,
) -> Expr {
    Expr::constant(Lazy { accuracy, is_slow: false, polynomial, enclose })
}

/// A constant that is cheap to enclose again.
pub fn value(accuracy: Accuracy, enclose: impl Fn(u32) -> Result<Ball> + Send + Sync + 'static) -> Expr {
    algebraic(accuracy, None, enclose)
}

/// A constant that is costly: see [`batch`].
pub fn costly(accuracy: Accuracy, enclose: impl Fn(u32) -> Result<Ball> + Send + Sync + 'static) -> Expr {
    batch(1, accuracy, move |bits| Ok(vec![enclose(bits)?])).remove(0)
}

/// Constants that are computed together, and remembered.
///
/// A method that estimates spends its own budget to reach the bits asked for. Once it has fallen short, it is not
/// asked for more.
pub fn batch(
    count: usize,
    accuracy: Accuracy,
    enclose: impl Fn(u32) -> Result<Vec<Ball>> + Send + Sync + 'static,
) -> Vec<Expr> {
    let (memo, enclose) = (Arc::new(Memo::<u32, Arc<Vec<Ball>>>::default()), Arc::new(enclose));
    let member = |index: usize| {
        let (memo, enclose) = (memo.clone(), enclose.clone());
        value(accuracy, move |bits| {
            let spent =
                |asked: u32, ball: &Ball| accuracy >= Accuracy::Estimated && ball.accuracy() < f64::from(asked) - 4.0;
            let known = memo.find(|&asked, balls| asked >= bits || spent(asked, &balls[index]));
            let balls = known.map_or_else(|| memo.get(bits, || enclose(bits).map(Arc::new)), Ok)?;
            Ok(balls[index].clone())
        })
    };
    (0..count).map(member).collect()
}

/// As [`batch`], for certified constants that are slow at high precision.
pub fn slow(count: usize, enclose: impl Fn(u32) -> Result<Vec<Ball>> + Send + Sync + 'static) -> Vec<Expr> {
    let marked = |value: Expr| {
        let enclose = move |bits| value.enclose(bits);
        Expr::constant(Lazy { accuracy: Accuracy::Certified, is_slow: true, polynomial: None, enclose })
    };
    batch(count, Accuracy::Certified, enclose).into_iter().map(marked).collect()
}

/// The value with a check on each enclosure, and with a label no better than that of its inputs.
pub fn wrapped(value: Expr, inputs: Accuracy, check: fn(Ball) -> Result<Ball>) -> Expr {
    let (accuracy, is_slow) = (value.accuracy().max(inputs), value.is_slow());
    Expr::constant(Lazy { accuracy, is_slow, polynomial: None, enclose: move |bits| check(value.enclose(bits)?) })
}

/// The value, labelled as an estimate if its inputs are. They may have steered its method without entering it.
pub fn resting_on(value: Expr, inputs: Accuracy) -> Expr {
    if inputs >= Accuracy::Estimated && value.accuracy() < inputs { wrapped(value, inputs, Ok) } else { value }
}

/// The most results that [`remembered`] keeps in one place.
const MOST_KEYS: usize = 64;

/// As [`remember`], for one key of many. When there are too many, all are forgotten.
pub fn remembered<K: Hash + Eq, V: Clone>(
    memory: &Mutex<HashMap<K, V>>,
    key: K,
    compute: impl FnOnce() -> Result<V>,
) -> Result<V> {
    let lock = || memory.lock().unwrap_or_else(PoisonError::into_inner);
    let known = lock().get(&key).cloned();
    let keep = |value: V| {
        let mut known = lock();
        if known.len() >= MOST_KEYS {
            known.clear();
        }
        known.entry(key).or_insert(value).clone()
    };
    known.map_or_else(|| compute().map(keep), Ok)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_so_many_keys_are_remembered() {
        let memory = Mutex::default();
        (0..1000).for_each(|key| assert_eq!(remembered(&memory, key, || Ok(key)).unwrap(), key));
        assert_eq!(remembered(&memory, 999, || Ok(0)).unwrap(), 999);
        assert!(memory.lock().unwrap().len() <= MOST_KEYS);
    }

    #[test]
    fn results_are_kept_until_they_fill_their_room() {
        let cache = Cache::<u32, u32>::default();
        let get = |key, value| cache.get(key, || Ok(value), |_| Cache::<u32, u32>::MOST_BYTES / 3).unwrap();
        assert_eq!([get(1, 10), get(2, 20), get(1, 11), get(3, 30), get(1, 12), get(3, 31)], [10, 20, 10, 30, 12, 30]);
    }
}
