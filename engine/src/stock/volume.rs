//! The stock's volume.
//!
//! Summing span lengths is exact along the rays, but off by up to half a pitch at every wall that they run beside.
//! So count the lattice points inside, and let each span end correct that by its distance from the cell's border,
//! weighted by the square of the normal's component along the ray. The three weights of a patch of surface add up
//! to one, so a wall at any angle is corrected once. What remains is of second order, at edges.

use rayon::prelude::*;

use super::Stock;
use super::tile::{Tile, rays};

impl Stock {
    pub fn initial_mm3(&self) -> f64 {
        let on_rays = || self.sum_tiles(|number| self.share_of_volume(number, &self.blank.tile(&self.grid, number)));
        self.blank.exact_volume_mm3().unwrap_or_else(on_rays)
    }

    pub fn removed_mm3(&self) -> f64 {
        let removed = self.sum_tiles(|number| {
            let Some(tile) = &self.tiles[number] else { return 0.0 };
            let blank = || self.share_of_volume(number, &self.blank.tile(&self.grid, number));
            *self.removed[number].get_or_init(|| blank() - self.share_of_volume(number, tile))
        });
        removed.max(0.0)
    }

    /// Summed in order, so that the threads do not change the rounding.
    fn sum_tiles(&self, measure: impl Fn(usize) -> f64 + Sync + Send) -> f64 {
        (0..self.tiles.len()).into_par_iter().map(measure).collect::<Vec<_>>().iter().sum()
    }

    fn share_of_volume(&self, number: usize, tile: &Tile) -> f64 {
        let (id, pitch) = (self.grid.tile_id(number), f64::from(self.grid.pitch));
        let (mut points, mut correction) = (0, 0.0);
        for ray in rays() {
            for span in tile.spans(ray) {
                for (at, made_by, sign) in [(span.start, span.start_by, -1), (span.end, span.end_by, 1)] {
                    // Shifted to be positive, where the cast rounds down.
                    let index = f64::from(at) / pitch + 1e9;
                    let beyond_border = index - (index as i64) as f64 - 0.5;
                    let weight = self.normal(made_by, &self.grid.point(id, ray, at))[id.along].powi(2);
                    points += sign * index as i64;
                    correction += sign as f64 * beyond_border * f64::from(weight);
                }
            }
        }
        (points as f64 / 3.0 + correction) * pitch.powi(3)
    }
}
