//! Free contours: lines and arcs of which only some facts are given, solved as a whole.
//!
//! Each element has a heading, a length or sweep, and for an arc a radius; it starts where the one before ends. Each
//! fact is a residual. Elements are added one at a time, and each time every solution so far is extended by
//! Levenberg-Marquardt from many seeded starts. Unknowns that the facts have fixed are frozen, and solutions that
//! agree on them are one. What is still free at the end is an error.

mod facts;
mod solver;

use proveout_kinematics::wrap_degrees;

use crate::contour::{Curve, Vec2};
use facts::Shape;
pub(crate) use facts::{Fact, Free, Known, Origin, Place};
use solver::Chain;

const MOST_SOLUTIONS: usize = 48;
const STARTS: u64 = 40;

/// The element at fault.
pub(crate) enum Unsolved {
    Contradicts(usize),
    Undetermined(usize),
}

/// A short contour that does not cross itself, and whether there were others.
pub(crate) fn solve(elements: &[Free], start: Known) -> Result<(Vec<Curve>, bool), Unsolved> {
    let mut chains = vec![Chain::new(elements, start)];
    for index in 0..elements.len() {
        let mut next: Vec<Chain> = Vec::new();
        for (chain, seed) in chains.iter().flat_map(|chain| (0..STARTS).map(move |seed| (chain, seed))) {
            if let Some(found) = chain.extended(seed).filter(|found| !next.iter().any(|other| other.agrees_with(found)))
            {
                next.push(found);
            }
        }
        next.sort_by(|a, b| a.cost().total_cmp(&b.cost()));
        next.truncate(MOST_SOLUTIONS);
        if next.is_empty() {
            return Err(Unsolved::Contradicts(index));
        }
        chains = next;
    }
    let curves = chains[0].curves().map_err(Unsolved::Undetermined)?;
    Ok((curves, chains.len() > 1))
}

fn at_degrees(degrees: f64) -> Vec2 {
    Vec2::new(degrees.to_radians().cos(), degrees.to_radians().sin())
}

/// An angle's error as a length, so that it weighs about as much as a point's.
fn angle_residual(degrees: f64) -> f64 {
    wrap_degrees(degrees).to_radians() * 20.0
}

fn crosses_itself(curves: &[Curve]) -> bool {
    let is_inside = |curve: &Curve, point: &Vec2| (0.001..0.999).contains(&curve.share_of(point, 0.5));
    let cross = |a: &Curve, b: &Curve| a.crossings(b).iter().any(|point| is_inside(a, point) && is_inside(b, point));
    (0..curves.len()).any(|index| curves[..index].iter().any(|earlier| cross(earlier, &curves[index])))
}

impl Shape {
    /// An arc's sweep is taken in its own sense, and below a full turn unless it is one.
    fn curve(&self) -> Curve {
        let Some(centre) = self.centre else { return Curve::Line { from: self.start, to: self.end } };
        let turned = self.sweep_degrees.abs().rem_euclid(360.0);
        Curve::arc(
            centre,
            self.start,
            (if turned < 0.01 { 360.0 } else { turned } * self.sweep_degrees.signum()).to_radians(),
        )
    }
}
