//! The lattice that the rays run along.
//!
//! The *stock frame* is the job frame shifted to a lattice point near the stock's centre, which keeps `f32` exact
//! enough however far the job zero is. A ray along axis `k` is placed by its `u` and `v`, the next two axes.

use std::ops::Range;

use proveout_kinematics::{Bounds, Vec3};
pub(crate) use proveout_shaders::TILE;

use crate::solid::Vec3f;

/// Rays miss the cell centres by this much, so that no wall at a round number lies exactly on one.
const NUDGE_MM: Vec3 = Vec3::new(0.001_37, 0.002_53, 0.003_71);

#[derive(Clone, Debug)]
pub(crate) struct Grid {
    /// The stock frame's origin.
    pub origin_in_job: Vec3,
    pub pitch: f32,
    pub counts: [usize; 3],
}

/// A square of [`TILE`] × [`TILE`] parallel rays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TileId {
    pub along: usize,
    /// The lattice indices of its first ray.
    pub first: [usize; 2],
}

/// The axes `u` and `v` of rays that run along an axis.
pub(crate) fn across(along: usize) -> [usize; 2] {
    [(along + 1) % 3, (along + 2) % 3]
}

impl Grid {
    /// Cells start at the stock's left, front and top.
    pub fn new(bounds: &Bounds, pitch_mm: f64) -> Self {
        let (pitch, size) = (f64::from(pitch_mm as f32), bounds.size());
        let counts = [0, 1, 2].map(|axis| ((size[axis] / pitch - 1e-3).ceil() as usize).max(1));
        let low = Vec3::new(bounds.min.x, bounds.min.y, bounds.max.z - counts[2] as f64 * pitch);
        let to_centre = Vec3::from(counts.map(|count| ((count / 2) as f64 + 0.5) * pitch));
        Self { origin_in_job: low + to_centre + NUDGE_MM, pitch: pitch as f32, counts }
    }

    /// A lattice index, counted from the stock frame's origin.
    pub fn centred(&self, axis: usize, index: usize) -> f32 {
        index as f32 - (self.counts[axis] / 2) as f32
    }

    pub fn coordinate(&self, axis: usize, index: usize) -> f32 {
        self.centred(axis, index) * self.pitch
    }

    /// Where a coordinate lies, in lattice indices.
    pub fn index(&self, axis: usize, coordinate: f32) -> f32 {
        coordinate / self.pitch + (self.counts[axis] / 2) as f32
    }

    /// The point of a tile's ray at a coordinate along it.
    pub fn point(&self, tile: TileId, ray: [usize; 2], at: f32) -> Vec3f {
        let mut point = Vec3f::repeat(at);
        for (side, axis) in across(tile.along).into_iter().enumerate() {
            point[axis] = self.coordinate(axis, tile.first[side] + ray[side]);
        }
        point
    }

    pub fn in_job(&self, point: &Vec3f) -> Vec3 {
        self.origin_in_job + point.cast()
    }

    pub fn tiles_on(&self, axis: usize) -> usize {
        self.counts[axis].div_ceil(TILE)
    }

    fn tiles_along(&self, along: usize) -> usize {
        across(along).map(|axis| self.tiles_on(axis)).iter().product()
    }

    /// Tiles are numbered through all three sets, those along Z first.
    pub fn tile_count(&self) -> usize {
        (0..3).map(|along| self.tiles_along(along)).sum()
    }

    pub fn tile_numbers(&self, along: usize) -> Range<usize> {
        let first = (along + 1..3).map(|later| self.tiles_along(later)).sum();
        first..first + self.tiles_along(along)
    }

    pub fn tile_id(&self, number: usize) -> TileId {
        let along = (1..3).find(|&along| self.tile_numbers(along).contains(&number)).unwrap_or(0);
        let (index, width) = (number - self.tile_numbers(along).start, self.tiles_on(across(along)[0]));
        TileId { along, first: [index % width * TILE, index / width * TILE] }
    }

    /// The number of the tile that holds a ray.
    pub fn tile_of(&self, along: usize, [u, v]: [usize; 2]) -> usize {
        self.tile_numbers(along).start + v / TILE * self.tiles_on(across(along)[0]) + u / TILE
    }

    /// The lattice indices between two coordinates.
    pub fn between(&self, axis: usize, low: f32, high: f32) -> Range<usize> {
        let end = (self.index(axis, high) + 1.01) as usize;
        (self.index(axis, low) + 0.99) as usize..end.min(self.counts[axis])
    }

    /// The tiles along an axis that have rays through a box.
    fn tiles_between(&self, axis: usize, [low, high]: &[Vec3f; 2]) -> Range<usize> {
        match self.between(axis, low[axis], high[axis]) {
            rays if rays.is_empty() => 0..0,
            rays => rays.start / TILE..rays.end.div_ceil(TILE),
        }
    }

    /// Visits the tiles along Z that have a ray through a box.
    pub fn upright_tiles_through(&self, bounds: &[Vec3f; 2], mut visit: impl FnMut(usize)) {
        let (columns, width) = (self.tiles_between(0, bounds), self.tiles_on(0));
        self.tiles_between(1, bounds).for_each(|row| columns.clone().for_each(|column| visit(row * width + column)));
    }

    /// Visits the tiles of all three sets that have a ray through a box.
    pub fn tiles_through(&self, bounds: &[Vec3f; 2], mut visit: impl FnMut(usize)) {
        let tiles = |axis: usize| self.tiles_between(axis, bounds);
        let ([x, y, z], widths) =
            ([tiles(0), tiles(1), tiles(2)], [self.tiles_on(0), self.tiles_on(1), self.tiles_on(2)]);
        let firsts = [widths[0] * (widths[1] + widths[2]), widths[0] * widths[1]];
        for (first, width, us, vs) in
            [(firsts[0], widths[1], &y, &z), (firsts[1], widths[2], &z, &x), (0, widths[0], &x, &y)]
        {
            vs.clone().for_each(|row| us.clone().for_each(|column| visit(first + row * width + column)));
        }
    }
}
