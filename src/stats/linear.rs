//! The little linear algebra that the fits need.

/// The x with `matrix` · x = `right`, for a symmetric positive definite matrix; `None` if it is not.
pub fn solve(mut matrix: Vec<Vec<f64>>, mut right: Vec<f64>) -> Option<Vec<f64>> {
    for column in 0..right.len() {
        let pivot = matrix[column].clone();
        if !(pivot[column] > 0.0 && pivot[column].is_finite()) {
            return None;
        }
        for row in (0..right.len()).filter(|&row| row != column) {
            let factor = matrix[row][column] / pivot[column];
            matrix[row].iter_mut().zip(&pivot).for_each(|(entry, above)| *entry -= factor * above);
            right[row] -= factor * right[column];
        }
    }
    Some(right.iter().enumerate().map(|(row, value)| value / matrix[row][row]).collect())
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A straight line fitted to correlated values.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub intercept: f64,
    pub intercept_error: f64,
    pub slope: f64,
    pub chi_square: f64,
}

impl Line {
    /// By generalised least squares; `None` for fewer than two distinct `x`.
    pub fn fit(x: &[f64], y: &[f64], covariance: &[Vec<f64>]) -> Option<Self> {
        let weigh = |values: &[f64]| solve(covariance.to_vec(), values.to_vec());
        let ones = vec![1.0; x.len()];
        let (by_one, by_x) = (weigh(&ones)?, weigh(x).filter(|_| x.len() > 1)?);
        let normal = vec![
            vec![dot(&by_one, &ones), dot(&by_one, x)],
            vec![dot(&by_x, &ones), dot(&by_x, x)],
        ];
        let best = solve(normal.clone(), vec![dot(&by_one, y), dot(&by_x, y)])?;
        let residuals: Vec<f64> = x.iter().zip(y).map(|(x, y)| y - best[0] - best[1] * x).collect();
        Some(Self {
            intercept: best[0],
            intercept_error: solve(normal, vec![1.0, 0.0])?[0].sqrt(),
            slope: best[1],
            chi_square: dot(&residuals, &weigh(&residuals)?),
        })
    }
}
