//! Normals that shade curved faces smoothly and keep edges sharp.

use nalgebra::Vector3;
use proveout_engine::surface::Surface;
use rayon::prelude::*;

/// Triangles that meet at more than about 30° have an edge between them.
const SMOOTH_COSINE: f32 = 0.87;

/// A unit normal for each corner of each triangle: the mean, by area, of the triangles there that face its way.
pub(crate) fn corner_normals(surface: &Surface) -> Vec<[f32; 3]> {
    let face = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|it| Vector3::from(surface.vertices_mm[it as usize]));
        let normal = (b - a).cross(&(c - a));
        (normal.try_normalize(1e-15).unwrap_or(Vector3::z()), normal.norm().max(1e-15))
    };
    let faces: Vec<(Vector3<f32>, f32)> = surface.triangles.par_iter().map(face).collect();
    let mut corners: Vec<(u32, u32)> = surface.triangles.iter().flatten().copied().zip(0..).collect();
    corners.par_sort_unstable();
    let mut normals = vec![[0.0; 3]; corners.len()];
    for at_vertex in corners.chunk_by(|a, b| a.0 == b.0) {
        for &(_, corner) in at_vertex {
            let own = faces[corner as usize / 3].0;
            let alike =
                || at_vertex.iter().map(|it| faces[it.1 as usize / 3]).filter(|it| it.0.dot(&own) > SMOOTH_COSINE);
            // A face square to an axis stays flat up to its border, and the fillet beside it starts from there.
            let level = alike().map(|it| it.0).filter(|it| it.abs().sum() < 1.0001).map(|it| it.map(f32::round)).next();
            let mean = || alike().map(|(normal, area)| normal * area).sum::<Vector3<f32>>().normalize();
            normals[corner as usize] = level.unwrap_or_else(mean).add_scalar(0.0).into();
        }
    }
    normals
}
