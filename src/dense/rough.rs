//! Matrices in doubles. A complex one is two real ones, since only real products have a fast kernel.

use std::ops::{Mul, Range};

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::product::add_product;

/// Up to this order an inverse is found directly, and above it by halves.
const DIRECT_ORDER: usize = 32;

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

    /// The moduli of the entries, whose squares must lie in the range of doubles to count.
    pub fn moduli(&self) -> DMatrix<f64> {
        let mut moduli = self.re.clone();
        match &self.im {
            None => moduli.as_mut_slice().iter_mut().for_each(|re| *re = re.abs()),
            Some(im) => pairs(&mut moduli, im).for_each(|(re, im)| *re = (*re * *re + im * im).sqrt()),
        }
        moduli
    }

    pub fn negated(self) -> Rough {
        self.scaled((-1.0).into())
    }

    /// Both parts, for a change that makes the matrix complex.
    fn complex_parts(&mut self) -> (&mut [f64], &mut [f64]) {
        let (height, width) = self.re.shape();
        (self.re.as_mut_slice(), self.im.get_or_insert_with(|| DMatrix::zeros(height, width)).as_mut_slice())
    }

    pub fn scaled(mut self, factor: Complex64) -> Rough {
        if self.im.is_none() && factor.im == 0.0 {
            self.re.as_mut_slice().iter_mut().for_each(|re| *re *= factor.re);
        } else {
            let (re, im) = self.complex_parts();
            re.iter_mut()
                .zip(im)
                .for_each(|(re, im)| Complex64 { re: *re, im: *im } = Complex64::new(*re, *im) * factor);
        }
        self
    }

    /// `self + left·right`.
    pub fn plus_product(mut self, left: &Rough, right: &Rough) -> Rough {
        let add = |sums: &mut [f64], a: &DMatrix<f64>, b: &DMatrix<f64>| add_product(sums, a.into(), b.into(), 1.0);
        let (Some(a), Some(b)) = (&left.im, &right.im) else {
            add(self.re.as_mut_slice(), &left.re, &right.re);
            left.im.iter().for_each(|im| add(self.complex_parts().1, im, &right.re));
            right.im.iter().for_each(|im| add(self.complex_parts().1, &left.re, im));
            return self;
        };
        // Three products in place of four.
        let (re, im) = self.complex_parts();
        let [mut plain, mut cross] = [(); 2].map(|()| vec![0.0; re.len()]);
        add(&mut plain, &left.re, &right.re);
        add(&mut cross, a, b);
        add(im, &sum(&left.re, a), &sum(&right.re, b));
        for ((re, im), (plain, cross)) in re.iter_mut().zip(im).zip(plain.iter().zip(&cross)) {
            (*re, *im) = (*re + (plain - cross), *im - (plain + cross));
        }
        self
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
        let sums = row_sums([&self.re].into_iter().chain(&self.im));
        if sums.iter().any(|sum| sum.is_nan()) { f64::NAN } else { sums.into_iter().fold(0.0, f64::max) }
    }

    /// Minus the diagonal entry with the least real part.
    pub fn fastest_rate(&self) -> Complex64 {
        let rates = (0..self.height()).map(|i| -self.entry(i, i));
        rates.max_by(|a, b| a.re.total_cmp(&b.re)).unwrap_or_default()
    }

    /// The four blocks, row by row, of which the first is square and has this order.
    pub fn quarters(&self, order: usize) -> [Rough; 4] {
        let (first, rest) = (0..order, order..self.height());
        let quarter = |part: &DMatrix<f64>, rows: &Range<usize>, columns: &Range<usize>| {
            let pieces: Vec<&[f64]> =
                columns.clone().map(|j| &part.as_slice()[j * self.height()..][rows.clone()]).collect();
            DMatrix::from_vec(rows.len(), columns.len(), pieces.concat())
        };
        [(&first, &first), (&first, &rest), (&rest, &first), (&rest, &rest)]
            .map(|(rows, columns)| self.map(|part| quarter(part, rows, columns)))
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

    /// The inverse of a matrix that some scaling makes diagonally dominant. Its halves need no pivoting, so most
    /// of the work goes into products.
    pub fn dominant_inverse(mut self) -> Option<Rough> {
        let order = self.height();
        if order <= DIRECT_ORDER {
            if self.im.is_none() {
                return self.inverse();
            }
            let (re, im) = self.complex_parts();
            (0..order).for_each(|pivot| exchange(re, im, order, pivot));
            return Some(self);
        }
        let [a, b, c, d] = self.quarters(order / 2);
        let a_inverse = a.dominant_inverse()?;
        let (right, below) = ((&a_inverse * &b).negated(), (&c * &a_inverse).negated());
        let last = d.plus_product(&c, &right).dominant_inverse()?;
        let (upper, lower) = (&right * &last, &last * &below);
        Some(Rough::joined([&a_inverse.plus_product(&upper, &below), &upper, &lower, &last]))
    }
}

/// One step of Gauss and Jordan's inversion in place. On split parts, it is several times faster than nalgebra's.
fn exchange(re: &mut [f64], im: &mut [f64], order: usize, pivot: usize) {
    let (mut column_re, mut column_im) = ([0.0; DIRECT_ORDER], [0.0; DIRECT_ORDER]);
    let (column_re, column_im, start) = (&mut column_re[..order], &mut column_im[..order], pivot * order);
    column_re.swap_with_slice(&mut re[start..][..order]);
    column_im.swap_with_slice(&mut im[start..][..order]);
    re[start + pivot] = 1.0;

    let inverse = Complex64::new(column_re[pivot], column_im[pivot]).finv();
    for (re, im) in re.chunks_exact_mut(order).zip(im.chunks_exact_mut(order)) {
        let factor = Complex64::new(re[pivot], im[pivot]) * inverse;
        for ((re, im), (a, b)) in re.iter_mut().zip(im.iter_mut()).zip(column_re.iter().zip(column_im.iter())) {
            (*re, *im) = (*re - (a * factor.re - b * factor.im), *im - (a * factor.im + b * factor.re));
        }
        (re[pivot], im[pivot]) = (factor.re, factor.im);
    }
}

fn pairs<'a>(a: &'a mut DMatrix<f64>, b: &'a DMatrix<f64>) -> impl Iterator<Item = (&'a mut f64, &'a f64)> {
    a.as_mut_slice().iter_mut().zip(b.as_slice())
}

fn sum(a: &DMatrix<f64>, b: &DMatrix<f64>) -> DMatrix<f64> {
    let entries = a.as_slice().iter().zip(b.as_slice()).map(|(a, b)| a + b);
    DMatrix::from_vec(a.nrows(), a.ncols(), entries.collect())
}

/// The sums of the moduli in each row of matrices side by side.
pub fn row_sums<'a>(parts: impl IntoIterator<Item = &'a DMatrix<f64>>) -> Vec<f64> {
    let mut sums = vec![];
    for part in parts {
        sums.resize(part.nrows(), 0.0);
        for column in part.as_slice().chunks_exact(part.nrows()) {
            sums.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry.abs());
        }
    }
    sums
}

impl Mul for &Rough {
    type Output = Rough;

    fn mul(self, other: &Rough) -> Rough {
        Rough { re: DMatrix::zeros(self.height(), other.re.ncols()), im: None }.plus_product(self, other)
    }
}
