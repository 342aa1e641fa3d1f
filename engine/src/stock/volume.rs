//! The stock's volume.
//!
//! Summing span lengths is exact along the rays, but off by up to half a pitch at every wall that they run beside.
//! So count the lattice points inside, and let each span end correct that by its distance from the cell's border,
//! weighted by the square of the normal's component along the ray. The three weights of a patch of surface add up
//! to one, so a wall at any angle is corrected once. What remains is of second order, at edges.

use rayon::prelude::*;

use super::blank::box_rays;
use super::grid::across;
use super::tile::{BLANK_FACE, LANES, PACKET, PACKETS, Tile, ones, ray_of};
use super::{Stock, Volume};
use crate::solid::Vec3f;

impl Stock {
    pub fn initial_mm3(&self) -> f64 {
        let on_rays = || self.sum_tiles(|number| self.share_of_blank(number));
        self.blank.exact_volume_mm3().unwrap_or_else(on_rays)
    }

    pub fn removed_mm3(&self) -> f64 {
        let removed = self.sum_tiles(|number| {
            let Some(tile) = &self.tiles[number] else { return 0.0 };

            *self.removed[number].get_or_init(|| self.share_of_blank(number) - self.share_of_volume(number, tile))
        });
        removed.max(0.0)
    }

    /// Summed in order, so that the threads do not change the rounding.
    fn sum_tiles(&self, measure: impl Fn(usize) -> f64 + Sync + Send) -> f64 {
        (0..self.tiles.len()).into_par_iter().map(measure).collect::<Vec<_>>().iter().sum()
    }

    fn share_of_blank(&self, number: usize) -> f64 {
        let Volume::Box(bounds) = &self.blank.volume else {
            return self.share_of_volume(number, &self.blank.tile(&self.grid, number));
        };
        let ([columns, rows], span) = box_rays(bounds, &self.grid, self.grid.tile_id(number));
        let [start, end] = [span.start, span.end]
            .map(|at| self.lattice_place(at))
            .map(|(points, beyond)| f64::from(points) / 3.0 + f64::from(beyond));
        f64::from(columns.count_ones() * rows.count_ones()) * (end - start) * f64::from(self.grid.pitch).powi(3)
    }

    /// The lattice points below an end of a span, and how many cells it lies beyond their border.
    #[inline(always)]
    fn lattice_place(&self, at: f32) -> (f32, f32) {
        // Adding this rounds to a whole number, on any instruction set.
        const WHOLE: f32 = 12_582_912.0;
        let index = at * self.grid.pitch.recip() - 0.5;
        let points = (index + WHOLE) - WHOLE;
        (points, index - points)
    }

    fn share_of_volume(&self, number: usize, tile: &Tile) -> f64 {
        let (id, mut cells) = (self.grid.tile_id(number), 0.0);
        // A box's faces are square to the rays that end in them.
        let plain = if matches!(self.blank.volume, Volume::Box(_)) { BLANK_FACE } else { 0 };
        let ([u, v], first) = (across(id.along), self.grid.point(id, [0, 0], 0.0));
        let [right, up, ahead] =
            [Vec3f::ith(u, self.grid.pitch), Vec3f::ith(v, self.grid.pitch), Vec3f::ith(id.along, 1.0)];
        let rays: [Vec3f; LANES] =
            std::array::from_fn(|lane| right * (lane % PACKET) as f32 + up * (lane / PACKET) as f32);
        for packet in 0..PACKETS {
            let [column, row] = ray_of(packet, 0);
            let corner = first + right * column as f32 + up * row as f32;
            for layer in tile.layers(packet) {
                let (taken, mut counts, mut corrections) = (layer.taken(), [0.0; LANES], [0.0; LANES]);
                for (ats, makers, sign) in [(&layer.start, &layer.start_by, -1.0), (&layer.end, &layer.end_by, 1.0)] {
                    let (mut parts, mut wholes) = ([1.0; LANES], [1.0; LANES]);
                    if makers.iter().fold(plain, |all, made_by| all & made_by) == 0 {
                        for lane in ones(taken.into()).map(|lane| lane % LANES) {
                            let normal = self.rough_normal(makers[lane], &(corner + rays[lane] + ahead * ats[lane]));
                            (parts[lane], wholes[lane]) = (normal.dot(&ahead), normal.norm_squared() + 1e-30);
                        }
                    }
                    for lane in 0..LANES {
                        let (points, beyond) = self.lattice_place(ats[lane]);
                        let sign = if layer.end[lane] > layer.start[lane] { sign } else { 0.0 };
                        counts[lane] += sign * points;
                        corrections[lane] += sign * beyond * (parts[lane] * parts[lane] / wholes[lane]);
                    }
                }
                cells += f64::from(counts.iter().sum::<f32>()) / 3.0 + f64::from(corrections.iter().sum::<f32>());
            }
        }
        cells * f64::from(self.grid.pitch).powi(3)
    }
}
