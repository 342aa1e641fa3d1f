//! Placing a patch's vertex where the tangent planes of its crossings meet, which keeps edges and corners sharp.

use nalgebra::Matrix3;

use super::hermite::Crossing;
use crate::solid::Vec3f;

/// Holds the vertex near the crossings' mean in the directions that the planes leave free.
const STIFFNESS: f32 = 0.02;
/// Each round lets go of that mean a little more where the planes do decide.
const ROUNDS: usize = 4;

/// The crossings' mean, counted from `origin`, and the way from there to where their planes meet.
fn meeting(crossings: &[Crossing], origin: &Vec3f) -> (Vec3f, Vec3f) {
    let mean = crossings.iter().map(|crossing| crossing.at - origin).sum::<Vec3f>() / crossings.len() as f32;
    let mut offset = Vec3f::zeros();
    if crossings.iter().any(|crossing| crossing.normal != crossings[0].normal) {
        let (mut planes, mut pull) = (Matrix3::identity() * STIFFNESS, Vec3f::zeros());
        for Crossing { at, normal } in crossings {
            planes += normal * normal.transpose();
            pull += normal * normal.dot(&(at - origin - mean));
        }
        let inverse = planes.try_inverse().unwrap_or_default();
        (0..ROUNDS).for_each(|_| offset = inverse * (pull + offset * STIFFNESS));
    }
    (mean, offset)
}

/// For a piece of surface across a face. Both polygons that use it must get the very same point.
pub(super) fn on_face(mut crossings: [Crossing; 2], pitch: f32) -> Vec3f {
    crossings.sort_by(|a, b| a.at.as_slice().partial_cmp(b.at.as_slice()).unwrap_or(std::cmp::Ordering::Equal));
    let (mean, offset) = meeting(&crossings, &crossings[0].at);
    crossings[0].at + mean + offset * (1.5 * pitch / offset.norm().max(1e-12)).min(0.96)
}

/// The cell's corner `low` and its `pitch` bound how far the vertex may go.
pub(super) fn place(crossings: &[Crossing], low: &Vec3f, pitch: f32) -> Vec3f {
    let (mean, offset) = meeting(crossings, low);
    // A slanting edge may pass outside the cells that see it. Stopping just short keeps their vertices apart.
    let beyond = (mean + offset).add_scalar(-pitch / 2.0).amax() / pitch - 0.5;
    let share = if beyond > 0.0 { (1.5 * pitch / offset.norm().max(1e-12)).min(0.98) } else { 1.0 };
    let inset = 0.004 * pitch;
    let vertex = mean + offset * share;
    low + if beyond > 0.01 { vertex } else { vertex.map(|part| part.clamp(inset, pitch - inset)) }
}
