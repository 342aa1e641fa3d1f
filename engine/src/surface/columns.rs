//! The surface in upright columns, each meshed alone, so that a change costs only the columns that it lies in.

use proveout_kinematics::{Bounds, Vec3};
use rayon::prelude::*;

use super::hermite::Hermite;
use super::lattice::{Lattice, SIDE};
use super::{BRANCHES, Surface, piece};
use crate::path::Path;
use crate::stock::Stock;

/// Each is a draw call.
const MOST_COLUMNS: i32 = 1200;
/// A column's mesh depends on rays so many cells beyond it, and beyond the towers before it, whose plates it joins.
const MARGIN_CELLS: f64 = 4.0;

/// The meshes of all columns together are closed: neighbours share the vertices of their seam.
pub struct Columns {
    /// Along a column's side.
    towers: i32,
    counts: [i32; 2],
    /// What the first column's mesh depends on, in the job frame.
    first: Bounds,
    width_mm: f64,
}

impl Columns {
    pub fn new(stock: &Stock) -> Self {
        let counts = |towers: i32| Lattice::towers_of(&stock.grid).map(|all| (all + towers - 1) / towers);
        let mut towers = BRANCHES;
        while counts(towers).iter().product::<i32>() > MOST_COLUMNS {
            towers *= BRANCHES;
        }
        let (grid, pitch) = (&stock.grid, stock.pitch_mm());
        let width_mm = f64::from(towers * SIDE) * pitch;
        let min = grid.origin_in_job + Vec3::from_fn(|axis, _| f64::from(grid.coordinate(axis, 0)) - pitch);
        let (max, tower_mm) =
            (min + Vec3::new(width_mm, width_mm, grid.counts[2] as f64 * pitch), f64::from(SIDE) * pitch);
        let first = Bounds { min: min - Vec3::new(tower_mm, tower_mm, 0.0), max };
        Self { towers, counts: counts(towers), first: first.grown(&Vec3::repeat(MARGIN_CELLS * pitch)), width_mm }
    }

    pub fn count(&self) -> usize {
        (self.counts[0] * self.counts[1]) as usize
    }

    /// Visits each column whose mesh may depend on what lies in a box, with the box that it does depend on.
    pub(crate) fn reached_by(&self, bounds: &Bounds, mut visit: impl FnMut(usize, &Bounds)) {
        let [columns, rows] = [0, 1].map(|axis| {
            let first = ((bounds.min[axis] - self.first.max[axis]) / self.width_mm).ceil() as i32;
            let last = ((bounds.max[axis] - self.first.min[axis]) / self.width_mm).floor() as i32;
            first.max(0)..=last.min(self.counts[axis] - 1)
        });
        for (column, row) in rows.flat_map(|row| columns.clone().map(move |column| (column, row))) {
            let shift = Vec3::new(column.into(), row.into(), 0.0) * self.width_mm;
            let own = Bounds { min: self.first.min + shift, max: self.first.max + shift };
            visit((row * self.counts[0] + column) as usize, &own);
        }
    }

    /// Meshes some columns, with the faces of different tools kept apart, and hands each to `finish`.
    pub fn mesh<T: Send>(
        &self,
        stock: &Stock,
        path: &Path,
        columns: &[usize],
        finish: impl Fn(Surface) -> T + Sync,
    ) -> Vec<T> {
        let first = |&column: &usize| {
            [column as i32 % self.counts[0], column as i32 / self.counts[0]].map(|place| place * self.towers)
        };
        let (firsts, label) = (columns.iter().map(first).collect::<Vec<_>>(), stock.tool_labels(path));
        let lattice = Lattice::new(Hermite::new(stock, &label), &firsts, self.towers);
        let mesh = |&first: &[i32; 2]| finish(stock.surface_of(&piece(&lattice, first, self.towers)));
        firsts.par_iter().with_max_len(1).map(mesh).collect()
    }
}
