//! One solution of a free contour's first elements.

use nalgebra::{DMatrix, DVector};

use super::facts::{Free, Known, Shape, Unknowns};
use super::{Fact, crosses_itself};
use crate::contour::Curve;

/// Drawings give redundant figures, rounded.
const MISFIT_MM: f64 = 0.01;
const ROUNDS: usize = 60;
/// An unknown is free if it has this share in a motion that changes no residual.
const FREEDOM: f64 = 1e-4;

#[derive(Clone)]
pub(super) struct Chain<'a> {
    elements: &'a [Free],
    start: Known,
    values: Vec<Unknowns>,
    /// Which of them the facts have fixed.
    fixed: Vec<[bool; 3]>,
}

impl<'a> Chain<'a> {
    pub fn new(elements: &'a [Free], start: Known) -> Self {
        Self { elements, start, values: Vec::new(), fixed: Vec::new() }
    }

    fn shapes(&self) -> Vec<Shape> {
        let mut at = self.start.end;
        let shapes = self.elements.iter().zip(&self.values).map(|(free, values)| {
            let shape = Shape::new(free, at, *values);
            at = shape.end;
            shape
        });
        shapes.collect()
    }

    fn residuals(&self) -> DVector<f64> {
        let (shapes, mut previous, mut residuals) = (self.shapes(), self.start, Vec::new());
        for (free, shape) in self.elements.iter().zip(&shapes) {
            free.facts.iter().for_each(|fact| _ = fact.residuals(shape, &previous, &shapes, &mut residuals));
            previous = shape.known();
        }
        residuals.into()
    }

    fn slopes(&mut self, open: &[(usize, usize)], residuals: &DVector<f64>) -> DMatrix<f64> {
        const NUDGE: f64 = 1e-6;
        let mut slopes = DMatrix::zeros(residuals.len(), open.len());
        for (column, &(element, unknown)) in open.iter().enumerate() {
            self.values[element][unknown] += NUDGE;
            slopes.set_column(column, &((self.residuals() - residuals) / NUDGE));
            self.values[element][unknown] -= NUDGE;
        }
        slopes
    }

    /// With one more element, if a seeded start leads to a solution that runs no line backwards.
    pub fn extended(&self, seed: u64) -> Option<Self> {
        let (mut chain, mut random) = (self.clone(), fastrand::Rng::with_seed(seed));
        chain.values.push([0.0; 3]);
        chain.fixed.push([false, false, self.elements[self.values.len()].sense.is_none()]);
        let unknowns = (0..chain.values.len()).flat_map(|element| [0, 1, 2].map(|unknown| (element, unknown)));
        let open: Vec<(usize, usize)> = unknowns.filter(|&(element, unknown)| !chain.fixed[element][unknown]).collect();
        // Half of the starts keep what the earlier elements have found.
        for &(element, unknown) in open.iter().filter(|(element, _)| seed % 2 == 1 || *element == self.values.len()) {
            let free = &self.elements[element];
            let radius =
                free.facts.iter().find_map(|fact| if let Fact::Radius(radius) = fact { Some(*radius) } else { None });
            let size = 2.0 * 60_f64.powf(random.f64());
            chain.values[element][unknown] = match (unknown, free.sense) {
                (0, _) | (1, Some(_)) => 360.0 * random.f64(),
                _ => radius.unwrap_or(size),
            };
        }
        let residuals = chain.descend(&open);
        if residuals.iter().any(|misfit| misfit.is_nan() || misfit.abs() > MISFIT_MM) {
            return None;
        }
        let slopes = chain.slopes(&open, &residuals);
        let eigen = slopes.tr_mul(&slopes).symmetric_eigen();
        for (row, &(element, unknown)) in open.iter().enumerate() {
            let loose = (0..open.len()).filter(|&motion| eigen.eigenvalues[motion] < 1e-9);
            chain.fixed[element][unknown] =
                loose.map(|motion| eigen.eigenvectors[(row, motion)].powi(2)).sum::<f64>() < FREEDOM.powi(2);
        }
        let is_sound = |((free, values), fixed): ((&Free, &Unknowns), &[bool; 3])| match free.sense {
            None => !fixed[1] || values[1] > MISFIT_MM,
            Some(_) => !fixed[2] || (MISFIT_MM..1e5).contains(&values[2].abs()),
        };
        self.elements.iter().zip(&chain.values).zip(&chain.fixed).all(is_sound).then_some(chain)
    }

    fn descend(&mut self, open: &[(usize, usize)]) -> DVector<f64> {
        let (mut residuals, mut damping) = (self.residuals(), 1e-2);
        for _ in 0..ROUNDS {
            if residuals.norm() < 1e-10 || damping > 1e6 {
                break;
            }
            let slopes = self.slopes(open, &residuals);
            let normal = slopes.tr_mul(&slopes) + DMatrix::identity(open.len(), open.len()) * damping;
            let Some(step) = normal.cholesky().map(|normal| normal.solve(&slopes.tr_mul(&residuals))) else { break };
            let before = self.values.clone();
            open.iter().zip(&step).for_each(|(&(element, unknown), step)| self.values[element][unknown] -= step);
            match self.residuals() {
                better if better.norm() < residuals.norm() => {
                    (residuals, damping) = (better, (damping / 8.0).max(1e-12))
                }
                _ => (self.values, damping) = (before, damping * 8.0),
            }
        }
        residuals
    }

    /// Whether the two are the same wherever the facts have fixed them.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let is_same = |element: usize, unknown: usize| {
            let (own, theirs) = (self.values[element][unknown], other.values[element][unknown]);
            let is_angle = unknown == 0 || (unknown == 1 && self.elements[element].sense.is_some());
            let gap = if is_angle { proveout_kinematics::wrap_degrees(own - theirs) } else { own.abs() - theirs.abs() };
            !self.fixed[element][unknown] || gap.abs() < 0.1
        };
        self.fixed == other.fixed
            && (0..self.values.len()).all(|element| (0..3).all(|unknown| is_same(element, unknown)))
    }

    /// The elements up to the first that is not fixed.
    fn settled(&self) -> Vec<Curve> {
        let count = self.fixed.iter().take_while(|fixed| **fixed == [true; 3]).count();
        self.shapes()[..count].iter().map(Shape::curve).collect()
    }

    /// Less is likelier to be what the drawing means. Lines count more, as one seldom runs on through a circle it meets.
    pub fn cost(&self) -> f64 {
        let curves = self.settled();
        let unsettled = (self.values.len() - curves.len()) as f64;
        let weighed = |curve: &Curve| curve.length() * curve.radius().map_or(4.0, |_| 1.0);
        curves.iter().map(weighed).sum::<f64>() + 1e6 * f64::from(crosses_itself(&curves)) + 1e7 * unsettled
    }

    /// Or the first element that is not fixed.
    pub fn curves(&self) -> Result<Vec<Curve>, usize> {
        let curves = self.settled();
        if curves.len() == self.values.len() { Ok(curves) } else { Err(curves.len()) }
    }
}
