//! The faces round a vertex, and what becomes of them if it is moved onto a neighbour.

use super::lattice::LEVEL_MM;
use crate::solid::Vec3f;

/// A vertex with more faces stays, and none is given more.
pub(super) const MOST_FACES: usize = 24;
/// No face is made thinner than this many pitches, where `f32` would leave it no normal.
const THINNEST: f32 = 0.02;

/// A face from the fan's hub to two points of its rim. Places are counted from the hub.
#[derive(Clone, Copy, Default)]
pub(super) struct Blade {
    /// Three times the face's number, plus the hub's place in it.
    pub corner: u32,
    pub rim: [u32; 2],
    pub ends: [Vec3f; 2],
    /// As long as twice the area.
    pub normal: Vec3f,
    /// The unit normal after the move, or zero if the face goes.
    pub moved: Vec3f,
}

#[derive(Default)]
pub(super) struct Fan {
    /// In no order.
    pub blades: Vec<Blade>,
    /// Where the hub moves to.
    apex: Vec3f,
}

pub(super) fn distance_squared_to_segment(point: Vec3f, from: Vec3f, to: Vec3f) -> f32 {
    let (offset, line) = (point - from, to - from);
    (offset - line * (offset.dot(&line) / line.norm_squared().max(1e-20)).clamp(0.0, 1.0)).norm_squared()
}

impl Fan {
    /// Ranks a move to the start of a blade's rim: by the volume that it sweeps, and among equals by its length.
    #[inline]
    pub fn cost(&self, blade: usize, area: f32) -> f32 {
        let apex = self.blades[blade].ends[0];
        let swept: f32 = self.blades.iter().map(|it| it.normal.dot(&apex).abs()).sum();
        swept * swept + 1e-4 * area * area * apex.norm_squared()
    }

    /// Tries that move. Unless it folds a face or tilts a level one, returns how far it shifts the surface at most,
    /// if that is within a limit: no point moves further than the hub lies from the new faces' planes.
    pub fn shift_mm(&mut self, blade: usize, limit_mm: f32, pitch: f32) -> Option<f32> {
        let (target, apex) = (self.blades[blade].rim[0], self.blades[blade].ends[0]);
        let (mut shift, thinnest, length) = (0.0_f32, (THINNEST * pitch).powi(2), apex.norm());
        self.apex = apex;
        for index in 0..self.blades.len() {
            let Blade { rim, ends, normal: old, .. } = self.blades[index];
            if rim[0] == target || rim[1] == target {
                self.blades[index].moved = Vec3f::zeros();
                continue;
            }
            let (a, b) = (ends[0] - apex, ends[1] - apex);
            let (normal, old_squared) = (a.cross(&b), old.norm_squared());
            let squared = normal.norm_squared();
            let longest = a.norm_squared().max(b.norm_squared()).max((a - b).norm_squared());
            if squared <= thinnest * longest && (squared < 0.9 * old_squared || squared < 1e-30) {
                return None;
            }
            let unit = normal * (1.0 / squared.sqrt());
            shift = shift.max(unit.dot(&apex).abs().min(length));
            let agrees = |other: &Vec3f, cosine: f32| {
                let along = unit.dot(other);
                along > 0.0 && along * along > cosine * cosine * other.norm_squared()
            };
            let is_tilted = |axis: usize| {
                ends[0][axis].abs() <= LEVEL_MM && ends[1][axis].abs() <= LEVEL_MM && apex[axis].abs() > 4.0 * LEVEL_MM
            };
            // Contouring leaves some tiny or folded faces, whose own normals say nothing.
            if shift > limit_mm
                || !(agrees(&old, 0.7) || agrees(&self.blades.iter().map(|it| it.normal).sum(), 0.9))
                || old_squared > 0.5 * pitch.powi(4) && (0..3).any(is_tilted)
            {
                return None;
            }
            self.blades[index].moved = unit;
        }
        Some(shift)
    }

    /// After the move last tried, a blade that passes within a limit of a point.
    #[inline]
    pub fn blade_near(&self, point: Vec3f, limit_mm: f32) -> Option<usize> {
        let (apex, offset) = (self.apex, point - self.apex);
        let is_near_plane = |blade: &Blade| blade.moved.dot(&offset).abs() <= limit_mm && blade.moved != Vec3f::zeros();
        let is_over = |&Blade { ends: [a, b], moved, .. }: &Blade| {
            let side = moved.cross(&offset);
            side.dot(&(a - apex)) <= 0.0
                && side.dot(&(b - apex)) >= 0.0
                && (a - point).cross(&(b - point)).dot(&moved) >= 0.0
        };
        let is_beside = |&Blade { ends: [a, b], .. }: &Blade| {
            [(apex, a), (a, b), (b, apex)]
                .iter()
                .any(|it| distance_squared_to_segment(point, it.0, it.1) <= limit_mm * limit_mm)
        };
        (self.blades.iter().position(|blade| is_near_plane(blade) && is_over(blade)))
            .or_else(|| self.blades.iter().position(|blade| is_near_plane(blade) && is_beside(blade)))
    }
}
