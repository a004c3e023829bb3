//! Matrices in doubles. A complex one is two real ones, since only real products have a fast kernel.

use std::ops::{Add, Mul, Sub};

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::product::add_product;

/// Up to this order an inverse is found directly, and above it by halves.
const DIRECT_ORDER: usize = 12;

#[derive(Clone, Debug)]
pub struct Rough {
    pub re: DMatrix<f64>,
    /// `None` in a real matrix.
    pub im: Option<DMatrix<f64>>,
}

impl From<&DMatrix<Complex64>> for Rough {
    fn from(matrix: &DMatrix<Complex64>) -> Rough {
        let is_real = matrix.iter().all(|entry| entry.im == 0.0);
        Rough { re: matrix.map(|entry| entry.re), im: (!is_real).then(|| matrix.map(|entry| entry.im)) }
    }
}

impl Rough {
    pub fn height(&self) -> usize {
        self.re.nrows()
    }

    pub fn entry(&self, i: usize, j: usize) -> Complex64 {
        Complex64::new(self.re[(i, j)], self.im.as_ref().map_or(0.0, |im| im[(i, j)]))
    }

    pub fn complex(&self) -> DMatrix<Complex64> {
        DMatrix::from_fn(self.height(), self.re.ncols(), |i, j| self.entry(i, j))
    }

    fn map(&self, change: impl Fn(&DMatrix<f64>) -> DMatrix<f64>) -> Rough {
        Rough { re: change(&self.re), im: self.im.as_ref().map(change) }
    }

    pub fn negated(&self) -> Rough {
        self.map(|part| -part)
    }

    pub fn scaled(&self, factor: Complex64) -> Rough {
        match factor.im == 0.0 {
            true => self.map(|part| part * factor.re),
            false => Rough::from(&(self.complex() * factor)),
        }
    }

    /// `self + shift·I`.
    pub fn shifted(mut self, shift: Complex64) -> Rough {
        let order = self.height();
        (0..order).for_each(|i| self.re[(i, i)] += shift.re);
        if shift.im != 0.0 {
            let im = self.im.get_or_insert_with(|| DMatrix::zeros(order, order));
            (0..order).for_each(|i| im[(i, i)] += shift.im);
        }
        self
    }

    /// The largest sum of moduli in a row, within a factor of √2. It is NaN if an entry is.
    pub fn norm(&self) -> f64 {
        let sums = self.im.iter().fold(self.re.abs().column_sum(), |sums, im| sums + im.abs().column_sum());
        if sums.iter().any(|sum| sum.is_nan()) { f64::NAN } else { sums.max() }
    }

    /// Minus the diagonal entry with the least real part.
    pub fn fastest_rate(&self) -> Complex64 {
        let rates = (0..self.height()).map(|i| -self.entry(i, i));
        rates.max_by(|a, b| a.re.total_cmp(&b.re)).unwrap_or_default()
    }

    /// The four blocks, row by row, of which the first is square and has this order.
    pub fn quarters(&self, order: usize) -> [Rough; 4] {
        let (first, rest) = (0..order, order..self.height());
        [(&first, &first), (&first, &rest), (&rest, &first), (&rest, &rest)]
            .map(|(rows, columns)| self.map(|part| part.view_range(rows.clone(), columns.clone()).into_owned()))
    }

    /// The reverse of `quarters`.
    pub fn joined(blocks: [&Rough; 4]) -> Rough {
        let (order, whole) = (blocks[0].height(), blocks[0].height() + blocks[3].height());
        let join = |parts: [Option<&DMatrix<f64>>; 4]| {
            let mut all = DMatrix::zeros(whole, whole);
            for (place, part) in parts.into_iter().enumerate().filter_map(|(place, part)| Some((place, part?))) {
                all.view_mut((place / 2 * order, place % 2 * order), part.shape()).copy_from(part);
            }
            all
        };
        let imaginary = blocks.map(|block| block.im.as_ref());
        Rough {
            re: join(blocks.map(|block| Some(&block.re))),
            im: imaginary.iter().any(Option::is_some).then(|| join(imaginary)),
        }
    }

    /// The inverse, with pivoting.
    pub fn inverse(&self) -> Option<Rough> {
        match self.im {
            None => self.re.clone().lu().try_inverse().map(|re| Rough { re, im: None }),
            Some(_) => self.complex().lu().try_inverse().as_ref().map(Rough::from),
        }
    }

    /// The inverse of a matrix that some scaling makes diagonally dominant. It needs no pivoting, so nearly all the
    /// work goes into products.
    pub fn dominant_inverse(&self) -> Option<Rough> {
        if self.height() <= DIRECT_ORDER {
            return self.inverse();
        }
        let [a, b, c, d] = self.quarters(self.height() / 2);
        let a_inverse = a.dominant_inverse()?;
        let (right, below) = ((&a_inverse * &b).negated(), (&c * &a_inverse).negated());
        let last = (&d + &(&c * &right)).dominant_inverse()?;
        let (upper, lower) = (&right * &last, &last * &below);
        Some(Rough::joined([&(&a_inverse + &(&upper * &below)), &upper, &lower, &last]))
    }
}

fn sum(a: Option<DMatrix<f64>>, b: Option<DMatrix<f64>>) -> Option<DMatrix<f64>> {
    a.into_iter().chain(b).reduce(Add::add)
}

impl Add for &Rough {
    type Output = Rough;

    fn add(self, other: &Rough) -> Rough {
        Rough { re: &self.re + &other.re, im: sum(self.im.clone(), other.im.clone()) }
    }
}

impl Sub for &Rough {
    type Output = Rough;

    fn sub(self, other: &Rough) -> Rough {
        self.add(&other.negated())
    }
}

impl Mul for &Rough {
    type Output = Rough;

    fn mul(self, other: &Rough) -> Rough {
        let times = |a: &DMatrix<f64>, b: &DMatrix<f64>| {
            let mut product = DMatrix::zeros(a.nrows(), b.ncols());
            add_product(product.as_mut_slice(), a.into(), b.into(), 1.0);
            product
        };
        let re = times(&self.re, &other.re);
        let (Some(a), Some(b)) = (&self.im, &other.im) else {
            let im = self.im.as_ref().map(|im| times(im, &other.re));
            return Rough { re, im: im.or_else(|| other.im.as_ref().map(|im| times(&self.re, im))) };
        };
        // Three products in place of four.
        let cross = times(a, b);
        Rough { im: Some(times(&(&self.re + a), &(&other.re + b)) - &re - &cross), re: re - cross }
    }
}
