//! The place where a condition starts to hold, by bisection.

use crate::error::Result;

/// Halves an interval so many times. The condition fails at its first end and holds at its second, as in the result.
pub fn bisected([mut low, mut high]: [f64; 2], halvings: u32, holds: impl Fn(f64) -> bool) -> [f64; 2] {
    for _ in 0..halvings {
        let middle = low.midpoint(high);
        *(if holds(middle) { &mut high } else { &mut low }) = middle;
    }
    [low, high]
}

/// The first number in a range at which the condition holds, as it does from there on; the range's end if there is none.
pub fn first(range: std::ops::Range<usize>, mut holds: impl FnMut(usize) -> Result<bool>) -> Result<usize> {
    let (mut low, mut high) = (range.start, range.end);
    while low < high {
        let middle = low.midpoint(high);
        (low, high) = if holds(middle)? { (low, middle) } else { (middle + 1, high) };
    }
    Ok(low)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_keeps_the_place_inside() {
        let [low, high] = bisected([0.0, 2.0], 30, |x| x * x > 2.0);
        assert!(low < 2f64.sqrt() && 2f64.sqrt() < high && high - low == 2f64.powi(-29));
    }

    #[test]
    fn the_first_number_is_found_at_either_end_too() {
        for start in 0..12 {
            assert_eq!(first(3..9, |n| Ok(n >= start)).unwrap(), start.clamp(3, 9));
        }
    }
}
