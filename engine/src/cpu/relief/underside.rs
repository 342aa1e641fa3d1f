//! Bounds on the underside of a swept column within each cell of a plot. A vector holds two rows of eight cells.

use fearless_simd::prelude::*;

use super::margin_mm;
use crate::column::Column;
use crate::cpu::face::packet_places;
use crate::cpu::kernels::{Kernel, Track};
use crate::cpu::lanes::Lanes;
use crate::cpu::links::Quick;
use crate::solid::{Sweep, Vec3f};
use crate::stock::grid::Grid;
use crate::stock::tile::PACKET;

/// It is convex, lowest at one end of the track, and rises to either side.
pub(super) struct Underside {
    kernel: Quick,
    track: Track,
    /// From the middle of the plot's first cell.
    from: Vec3f,
    cell_mm: f32,
    /// Half the side of a square that lies along the track and holds a cell.
    half_mm: f32,
    lowest_ahead: f32,
}

impl Underside {
    #[inline(always)]
    pub fn new(grid: &Grid, first_middle: &Vec3f, sweep: &Sweep, column: &Column) -> Self {
        let track = Track::new(&sweep.travel, 0.0);
        let kernel = Quick::new(&column.end(), &Vec3f::new(track.run, 0.0, track.rise), &Vec3f::z());
        let cell_mm = grid.pitch * PACKET as f32;
        Self {
            kernel: kernel.expect("a column is upright"),
            from: column.at_base(sweep).from - first_middle,
            cell_mm,
            half_mm: (cell_mm / 2.0 + margin_mm(grid)) * (track.heading[0].abs() + track.heading[1].abs()),
            lowest_ahead: if track.rise < 0.0 { track.run } else { 0.0 },
            track,
        }
    }

    /// How far along the track each cell's middle lies, and how far from it.
    #[inline(always)]
    fn place<S: Simd>(&self, simd: S, vector: usize) -> (Lanes<S>, Lanes<S>) {
        let [columns, rows] = packet_places(simd);
        let x = columns.mul_add(self.cell_mm, -self.from.x);
        let y = rows.mul_add(self.cell_mm, f32::from(2 * vector as u8) * self.cell_mm - self.from.y);
        (self.track.place(x, y).0, self.track.aside(x, y).abs())
    }

    /// It lies nowhere in a cell below this.
    #[inline(always)]
    pub fn lowest<S: Simd>(&self, simd: S, vector: usize) -> Lanes<S> {
        let (ahead, aside) = self.place(simd, vector);
        let nearest = (ahead - self.half_mm).max(self.lowest_ahead).min(ahead + self.half_mm);
        self.kernel.interval(nearest, (aside - self.half_mm).max(0.0)).low + self.from.z
    }

    /// Nor above this.
    #[inline(always)]
    pub fn highest<S: Simd>(&self, simd: S, vector: usize) -> Lanes<S> {
        let (ahead, aside) = self.place(simd, vector);
        let behind = self.kernel.interval(ahead - self.half_mm, aside + self.half_mm).low;
        behind.max(self.kernel.interval(ahead + self.half_mm, aside + self.half_mm).low) + self.from.z
    }
}
