//! Placing a patch's vertex where the tangent planes of its crossings meet, which keeps edges and corners sharp.

use nalgebra::Matrix3;

use super::hermite::Crossing;
use crate::solid::Vec3f;
use crate::stock::Stock;

/// Holds the vertex near the crossings' mean in the directions that the planes leave free.
const STIFFNESS: f32 = 0.02;
/// Each round lets go of that mean a little more where the planes do decide.
const ROUNDS: usize = 4;
/// How far a vertex may lie from that mean, in pitches. A slanting edge may pass outside the cells that see it.
const REACH: f32 = 1.5;

pub(super) fn place(crossings: &[Crossing], stock: &Stock) -> Vec3f {
    let origin = crossings[0].at;
    let mean = crossings.iter().map(|crossing| crossing.at - origin).sum::<Vec3f>() / crossings.len() as f32;
    let mut offset = Vec3f::zeros();
    if crossings.iter().any(|crossing| crossing.normal != crossings[0].normal) {
        let (mut planes, mut pull) = (Matrix3::identity() * STIFFNESS, Vec3f::zeros());
        for Crossing { at, normal, .. } in crossings {
            planes += normal * normal.transpose();
            pull += normal * normal.dot(&(at - origin - mean));
        }
        let inverse = planes.try_inverse().unwrap_or_default();
        (0..ROUNDS).for_each(|_| offset = inverse * (pull + offset * STIFFNESS));
    }
    origin + (mean + offset.cap_magnitude(REACH * stock.grid.pitch))
}

/// Whether a quad is best split from its first corner. The diagonal that passes nearer to a point of the true surface
/// follows a sharp edge instead of cutting across it.
pub(super) fn splits_at_first([a, b, c, d]: [Vec3f; 4], on_surface: Option<Vec3f>, pitch: f32) -> bool {
    let bend = (c - a).cross(&(d - b));
    let gap = bend.dot(&(b - a));
    match on_surface.filter(|_| gap * gap > 1e-4 * pitch * pitch * bend.norm_squared()) {
        Some(point) => bend.dot(&(point - a)).abs() <= bend.dot(&(point - b)).abs(),
        None => {
            let area = |a: Vec3f, b: Vec3f, c: Vec3f| (b - a).cross(&(c - a)).dot(&bend);
            area(a, b, c).min(area(a, c, d)) >= area(a, b, d).min(area(b, c, d))
        }
    }
}
