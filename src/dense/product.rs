//! Products of real matrices in doubles: nalgebra's fast kernel, and loops for the shapes that it is slow on.

use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut, DVectorView};

/// nalgebra has its fast kernel only where every dimension is above this.
const THIN: usize = 5;

/// A row and a column.
pub type Place = (usize, usize);

/// The entries of a matrix, column by column.
#[derive(Clone, Copy)]
pub struct Columns<'a> {
    pub entries: &'a [f64],
    pub height: usize,
}

impl<'a> From<&'a DMatrix<f64>> for Columns<'a> {
    fn from(matrix: &'a DMatrix<f64>) -> Self {
        Columns { entries: matrix.as_slice(), height: matrix.nrows() }
    }
}

impl<'a> Columns<'a> {
    fn width(self) -> usize {
        self.entries.len() / self.height
    }

    fn each(self) -> impl Iterator<Item = &'a [f64]> {
        self.entries.chunks_exact(self.height)
    }

    fn view(self) -> DMatrixView<'a, f64> {
        DMatrixView::from_slice(self.entries, self.height, self.width())
    }
}

fn add_multiple(sums: &mut [f64], column: &[f64], factor: f64) {
    sums.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * factor);
}

/// Adds `sign·left·right` to the first columns of `sums`.
pub fn add_product(sums: &mut [f64], left: Columns, right: Columns, sign: f64) {
    let (height, inner, width) = (left.height, right.height, right.width());
    if height.min(inner).min(width) > THIN {
        return DMatrixViewMut::from_slice(sums, height, width).gemm(sign, &left.view(), &right.view(), 1.0);
    }
    for (sums, factors) in sums.chunks_exact_mut(height).zip(right.each()) {
        if height == 1 {
            sums[0] += sign * DVectorView::from(left.entries).dot(&DVectorView::from(factors));
            continue;
        }
        // Four columns at a time spare most of the stores.
        let (fours, others) = factors.as_chunks::<4>();
        for (four, group) in fours.iter().zip(left.entries.chunks_exact(4 * height)) {
            let column = |k: usize| (&group[k * height..][..height], sign * four[k]);
            let ((a, p), (b, q), (c, r), (d, s)) = (column(0), column(1), column(2), column(3));
            for (sum, ((a, b), (c, d))) in sums.iter_mut().zip(a.iter().zip(b).zip(c.iter().zip(d))) {
                *sum += (a * p + b * q) + (c * r + d * s);
            }
        }
        let rest = left.each().skip(4 * fours.len());
        rest.zip(others).for_each(|(column, factor)| add_multiple(sums, column, sign * factor));
    }
}

/// As [`add_product`], where `left` is zero outside these places.
pub fn add_sparse_left(sums: &mut [f64], left: Columns, places: &[Place], right: Columns, sign: f64) {
    for (sums, factors) in sums.chunks_exact_mut(left.height).zip(right.each()) {
        places.iter().for_each(|&(i, k)| sums[i] += sign * left.entries[k * left.height + i] * factors[k]);
    }
}

/// As [`add_product`], where `right` is zero outside these places.
pub fn add_sparse_right(sums: &mut [f64], left: Columns, right: Columns, places: &[Place], sign: f64) {
    let height = left.height;
    for &(k, j) in places {
        let factor = sign * right.entries[j * right.height + k];
        add_multiple(&mut sums[j * height..][..height], &left.entries[k * height..][..height], factor);
    }
}
