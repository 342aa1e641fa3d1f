//! The faces round a vertex, and what becomes of them if it is moved onto a neighbour.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8, u32x8};

use super::eights::{LANES, Stored, Vectors};
use super::lattice::{LEVEL_MM, ones};
use crate::solid::Vec3f;

/// A vertex with more faces stays, and none is given more.
pub(super) const MOST_FACES: usize = 3 * LANES;
/// No face is made thinner than this many pitches, where `f32` would leave it no normal.
const THINNEST: f32 = 0.02;
/// A face may turn by about 45°, or come within 25° of the whole fan.
const TURN_COSINE: f32 = 0.7;
const FAN_COSINE: f32 = 0.9;

/// A face from the fan's hub to two points of its rim.
#[derive(Clone, Copy)]
pub(super) struct Blade {
    /// Three times the face's number, plus the hub's place in it.
    pub corner: u32,
    pub rim: [u32; 2],
}

/// Eight blades. Places are counted from the hub.
#[derive(Clone, Copy, Default)]
struct Sector {
    rim: [[u32; LANES]; 2],
    ends: [Stored; 2],
    /// As long as twice the area.
    normals: Stored,
    /// The unit normals after the move.
    moved: Stored,
    /// A bit for each blade that is left after the move.
    left: u64,
}

pub(super) struct Fan {
    level: Level,
    /// In no order.
    pub blades: Vec<Blade>,
    sectors: [Sector; MOST_FACES / LANES],
    /// The sum of the blades' normals.
    normal: Vec3f,
    /// Where the hub moves to.
    apex: Vec3f,
}

pub(super) fn distance_squared_to_segment(point: Vec3f, from: Vec3f, to: Vec3f) -> f32 {
    let (offset, line) = (point - from, to - from);
    (offset - line * (offset.dot(&line) / line.norm_squared().max(1e-20)).clamp(0.0, 1.0)).norm_squared()
}

#[inline(always)]
fn lane([x, y, z]: &Stored, blade: usize) -> Vec3f {
    Vec3f::new(x[blade % LANES], y[blade % LANES], z[blade % LANES])
}

impl Fan {
    pub fn new() -> Self {
        let (blades, sectors, normal, apex) = Default::default();
        Self { level: Level::new(), blades, sectors, normal, apex }
    }

    /// Unless the fan is full.
    #[inline(always)]
    pub fn push(&mut self, blade: Blade, ends: [Vec3f; 2]) -> bool {
        let lane = self.blades.len() % LANES;
        let Some(sector) = self.sectors.get_mut(self.blades.len() / LANES) else { return false };
        if lane == 0 {
            sector.ends = Default::default();
        }
        for (side, end) in ends.iter().enumerate() {
            sector.rim[side][lane] = blade.rim[side];
            (0..3).for_each(|axis| sector.ends[side][axis][lane] = end[axis]);
        }
        self.blades.push(blade);
        true
    }

    /// One end of a blade's rim, from the hub.
    #[inline(always)]
    pub fn end(&self, blade: usize, side: usize) -> Vec3f {
        lane(&self.sectors[blade / LANES].ends[side], blade)
    }

    /// Ranks the moves to the start of each blade's rim: by the volume that they sweep, and among equals by length.
    /// It readies the fan for trying them.
    pub fn costs(&mut self) -> [f32; MOST_FACES] {
        dispatch!(self.level, simd => self.costs_with(simd))
    }

    #[inline(always)]
    fn costs_with<S: Simd>(&mut self, simd: S) -> [f32; MOST_FACES] {
        let (used, mut costs) = (self.blades.len().div_ceil(LANES), [0.0; MOST_FACES]);
        self.normal = Vec3f::zeros();
        for sector in &mut self.sectors[..used] {
            let normals = Vectors::load(simd, &sector.ends[0]).cross(Vectors::load(simd, &sector.ends[1]));
            sector.normals = normals.stored();
            self.normal += normals.sum();
        }
        for (sector, costs) in self.sectors[..used].iter().zip(costs.chunks_exact_mut(LANES)) {
            let (apexes, mut swept) = (Vectors::load(simd, &sector.ends[0]), f32x8::splat(simd, 0.0));
            for blade in 0..self.blades.len() {
                swept += apexes.dot(Vectors::splat(simd, lane(&self.sectors[blade / LANES].normals, blade))).abs();
            }
            (swept * swept + apexes.dot(apexes) * (1e-4 * self.normal.norm_squared())).store_slice(costs);
        }
        costs
    }

    /// Tries one of those moves. Unless it folds a face or tilts a level one, returns how far it shifts the surface at
    /// most: no point moves further than the hub lies from the new faces' planes.
    pub fn shift_mm(&mut self, blade: usize, pitch: f32) -> Option<f32> {
        dispatch!(self.level, simd => self.shift_with(simd, blade, pitch))
    }

    #[inline(always)]
    fn shift_with<S: Simd>(&mut self, simd: S, blade: usize, pitch: f32) -> Option<f32> {
        self.apex = self.end(blade, 0);
        let (target, apex, count) = (self.blades[blade].rim[0], Vectors::splat(simd, self.apex), self.blades.len());
        let (zero, mut shift, mut has_fold) = (f32x8::splat(simd, 0.0), 0.0_f32, false);
        let (mut growth, whole) = (zero, self.normal.norm());
        for (index, sector) in self.sectors[..count.div_ceil(LANES)].iter_mut().enumerate() {
            let goes = u32x8::from_slice(simd, &sector.rim[0]).simd_eq(target)
                | u32x8::from_slice(simd, &sector.rim[1]).simd_eq(target);
            sector.left = !goes.to_bitmask() & (((1 << count) - 1) >> (LANES * index)) & 0xff;
            let ends = [Vectors::load(simd, &sector.ends[0]), Vectors::load(simd, &sector.ends[1])];
            let (a, b, old) = (ends[0].minus(apex), ends[1].minus(apex), Vectors::load(simd, &sector.normals));
            let normal = a.cross(b);
            let (squared, old_squared) = (normal.dot(normal), old.dot(old));
            let unit = normal.times(1.0 / squared.max(1e-30).sqrt());
            sector.moved = unit.stored();

            let longest = a.dot(a).max(b.dot(b)).max(a.minus(b).dot(a.minus(b)));
            let mut is_bad = squared.simd_le((longest * (THINNEST * pitch).powi(2)).min(old_squared * 0.9).max(1e-30));
            // Contouring leaves some tiny or folded faces, whose own normals say nothing.
            let facing = unit.dot(Vectors::splat(simd, self.normal));
            is_bad |= unit.dot(old).simd_le(old_squared.sqrt() * TURN_COSINE) & facing.simd_le(whole * FAN_COSINE);
            let is_large = old_squared.simd_gt(0.5 * pitch.powi(4));
            for axis in 0..3 {
                let is_level = ends[0].0[axis].abs().max(ends[1].0[axis].abs()).simd_le(LEVEL_MM);
                is_bad |= is_large & is_level & apex.0[axis].abs().simd_gt(4.0 * LEVEL_MM);
            }
            if is_bad.to_bitmask() & sector.left != 0 {
                return None;
            }
            shift = shift.max(goes.select(zero, unit.dot(apex).abs()).reduce_max());
            has_fold |= facing.simd_lt(-0.5 * whole).to_bitmask() & sector.left != 0;
            growth += goes.select(zero, squared.sqrt()) - old_squared.sqrt();
        }
        // A fold can spread over a hollow without leaving any witness behind.
        (!has_fold || growth.reduce_sum() < 0.1 * pitch * pitch).then_some(shift)
    }

    /// After the move last tried, a blade that passes within a limit of a point.
    pub fn blade_near(&self, point: Vec3f, limit_mm: f32) -> Option<usize> {
        dispatch!(self.level, simd => self.blade_near_with(simd, point, limit_mm))
    }

    #[inline(always)]
    fn blade_near_with<S: Simd>(&self, simd: S, point: Vec3f, limit_mm: f32) -> Option<usize> {
        let (at, apex, mut near_plane) = (Vectors::splat(simd, point), Vectors::splat(simd, self.apex - point), 0);
        for (index, sector) in self.sectors[..self.blades.len().div_ceil(LANES)].iter().enumerate() {
            let (a, b) =
                (Vectors::load(simd, &sector.ends[0]).minus(at), Vectors::load(simd, &sector.ends[1]).minus(at));
            let normal = Vectors::load(simd, &sector.moved);
            let near = normal.dot(apex).abs().simd_le(limit_mm).to_bitmask() & sector.left;
            let side = normal.cross(apex);
            let over = side.dot(a).min(-side.dot(b)).min(a.cross(b).dot(normal)).simd_ge(0.0).to_bitmask() & near;
            if over != 0 {
                return Some(LANES * index + over.trailing_zeros() as usize);
            }
            near_plane |= near << (LANES * index);
        }
        ones(near_plane).map(|blade| blade as usize).find(|&blade| {
            let (a, b) = (self.end(blade, 0), self.end(blade, 1));
            let sides = [(self.apex, a), (b, self.apex), (a, b)];
            sides.iter().any(|side| distance_squared_to_segment(point, side.0, side.1) <= limit_mm * limit_mm)
        })
    }
}
