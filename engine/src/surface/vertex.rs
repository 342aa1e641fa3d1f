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
/// Planes within 45° of each other make a blunt edge, such as the ridge between two passes of a ball.
const BLUNT_COSINE: f32 = 0.7;
/// In pitches: how far sideways a vertex goes towards a blunt edge outside its cell, and how far apart the planes may
/// still be there.
const BLUNT_REACH: f32 = 0.3;
const BLUNT_GAP: f32 = 0.25;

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
    let (pitch, centre) = (stock.grid.pitch, origin + mean);
    short_of_blunt_edge(crossings, centre, offset, pitch).unwrap_or(centre + offset.cap_magnitude(REACH * pitch))
}

/// Going all the way to a blunt edge in another cell gains little, and folds faces over their neighbours.
fn short_of_blunt_edge(crossings: &[Crossing], centre: Vec3f, offset: Vec3f, pitch: f32) -> Option<Vec3f> {
    let reach = BLUNT_REACH * pitch;
    if offset.norm_squared() < reach * reach
        || crossings.iter().any(|it| it.normal.dot(&crossings[0].normal) < BLUNT_COSINE)
    {
        return None;
    }
    let normal = crossings.iter().map(|it| it.normal).sum::<Vec3f>().normalize();
    let sideways = offset - normal * normal.dot(&offset);
    let beyond = |side: Vec3f| crossings.iter().all(|it| (centre + sideways - it.at).dot(&side) > 0.01 * pitch);
    let is_outside = (0..3).any(|axis| beyond(Vec3f::ith(axis, 1.0)) || beyond(Vec3f::ith(axis, -1.0)));
    let point = centre + sideways.cap_magnitude(reach);
    let rises = crossings.iter().map(|it| it.normal.dot(&(it.at - point)) / it.normal.dot(&normal));
    let (least, most) = rises.fold((f32::MAX, f32::MIN), |(least, most), it| (least.min(it), most.max(it)));
    (is_outside && most - least < BLUNT_GAP * pitch).then(|| point + normal * ((least + most) / 2.0))
}

/// Whether a quad is best split from its first corner. The diagonal that passes nearer to a point of the true surface
/// follows a sharp edge instead of cutting across it, unless it folds the quad and the other does not.
pub(super) fn splits_at_first([a, b, c, d]: [Vec3f; 4], on_surface: Option<Vec3f>, pitch: f32) -> bool {
    let bend = (c - a).cross(&(d - b));
    let gap = bend.dot(&(b - a));
    match on_surface.filter(|_| gap * gap > 1e-4 * pitch * pitch * bend.norm_squared()) {
        Some(point) => {
            let is_first = bend.dot(&(point - a)).abs() <= bend.dot(&(point - b)).abs();
            let is_folded = |[a, b, c, d]: [Vec3f; 4]| {
                let (one, other) = ((b - a).cross(&(c - a)), (c - a).cross(&(d - a)));
                one.dot(&other) < 0.0 && one.dot(&other).powi(2) > 0.2 * one.norm_squared() * other.norm_squared()
            };
            let [chosen, other] = if is_first { [[a, b, c, d], [b, c, d, a]] } else { [[b, c, d, a], [a, b, c, d]] };
            is_first != (is_folded(chosen) && !is_folded(other))
        }
        None => {
            let area = |a: Vec3f, b: Vec3f, c: Vec3f| (b - a).cross(&(c - a)).dot(&bend);
            area(a, b, c).min(area(a, c, d)) >= area(a, b, d).min(area(b, c, d))
        }
    }
}
