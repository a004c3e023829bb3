//! What the unit tests share.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::number::{Rational, exact};

/// Property tests are seeded, and keep no files.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1903), failure_persistence: None, ..Config::default() }
}

/// Short and long fractions of both signs.
pub fn rational() -> impl Strategy<Value = Rational> {
    prop_oneof![(-30..30i64, 1..12i64), (-(1i64 << 60)..1 << 60, 1..1i64 << 60)]
        .prop_map(|(above, below)| exact::ratio(above, below))
}
