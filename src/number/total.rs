//! Long sums of doubles.

/// A sum that keeps what rounding takes from it, after Neumaier.
#[derive(Clone, Copy, Default)]
pub struct Total {
    sum: f64,
    lost: f64,
}

impl Total {
    pub fn of(terms: impl IntoIterator<Item = f64>) -> f64 {
        let mut total = Total::default();
        terms.into_iter().for_each(|term| total.add(term));
        total.value()
    }

    pub fn add(&mut self, term: f64) {
        let next = self.sum + term;
        self.lost += if self.sum.abs() >= term.abs() { (self.sum - next) + term } else { (term - next) + self.sum };
        self.sum = next;
    }

    pub fn value(self) -> f64 {
        if self.sum.is_finite() { self.sum + self.lost } else { self.sum }
    }
}
