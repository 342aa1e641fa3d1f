//! The stock's volume.
//!
//! Summing span lengths is exact along the rays, but off by up to half a pitch at every wall that they run beside.
//! So count the lattice points inside, and let each span end correct that by its distance from the cell's border,
//! weighted by the square of the normal's component along the ray. The three weights of a patch of surface add up
//! to one, so a wall at any angle is corrected once. What remains is of second order, at edges.

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::blank::box_rays;
use super::grid::{TileId, across};
use super::tile::{BLANK_FACE, LANES, PACKET, PACKETS, Tile, ones, ray_of};
use super::{Stock, Volume};
use crate::normals::{ball_nose_normal, flat_mill_normal};
use crate::solid::{Form, Vec3f};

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
        dispatch!(Level::new(), _ => self.cells_in(self.grid.tile_id(number), tile))
            * f64::from(self.grid.pitch).powi(3)
    }

    #[inline(always)]
    fn cells_in(&self, id: TileId, tile: &Tile) -> f64 {
        let ([u, v], first, mut cells) = (across(id.along), self.grid.point(id, [0, 0], 0.0), 0.0);
        let mut points = [[0.0; LANES]; 3];
        for packet in 0..PACKETS {
            let [column, row] = ray_of(packet, 0).map(|index| f32::from(index as u8));
            for lane in 0..LANES {
                points[u][lane] = first[u] + (column + (lane % PACKET) as f32) * self.grid.pitch;
                points[v][lane] = first[v] + (row + (lane / PACKET) as f32) * self.grid.pitch;
            }
            for layer in tile.layers(packet) {
                let (taken, mut counts, mut corrections) = (layer.taken(), [0.0; LANES], [0.0; LANES]);
                for (ats, makers, sign) in [(&layer.start, &layer.start_by, -1.0), (&layer.end, &layer.end_by, 1.0)] {
                    points[id.along] = *ats;
                    let weights = self.weights(&points, makers, taken, id.along);
                    for lane in 0..LANES {
                        let (points, beyond) = self.lattice_place(ats[lane]);
                        let is_taken = layer.end[lane] > layer.start[lane];
                        counts[lane] += if is_taken { sign * points } else { 0.0 };
                        corrections[lane] += if is_taken { sign * beyond * weights[lane] } else { 0.0 };
                    }
                }
                cells += f64::from(sum(counts)) / 3.0 + f64::from(sum(corrections));
            }
        }
        cells
    }

    /// For some lanes, the square of the normal's component along the rays.
    #[inline(always)]
    fn weights(&self, points: &Vectors, makers: &[u32; LANES], lanes: u32, along: usize) -> [f32; LANES] {
        // A box's faces are square to the rays that end in them.
        let plain = if matches!(self.blank.volume, Volume::Box(_)) { BLANK_FACE } else { 0 };
        let lanes = lanes & (0..LANES).fold(0, |bits, lane| bits | u32::from(makers[lane] & plain == 0) << lane);
        if lanes == 0 {
            return [1.0; LANES];
        }
        let normals = self.column_normals(points, makers, lanes).unwrap_or_else(|| {
            let mut normals = [[0.0; LANES]; 3];
            for lane in ones(lanes.into()).map(|lane| lane % LANES) {
                put(&mut normals, lane, self.rough_normal(makers[lane], &get(points, lane)));
            }
            normals
        });
        let mut weights = [1.0; LANES];
        for lane in 0..LANES {
            let normal = get(&normals, lane);
            let weight = normals[along][lane] * normals[along][lane] / (normal.dot(&normal) + 1e-30);
            weights[lane] = if makers[lane] & plain == 0 { weight } else { 1.0 };
        }
        weights
    }

    /// All at once, if one flat or ball-nose column made these ends.
    #[inline(always)]
    fn column_normals(&self, points: &Vectors, makers: &[u32; LANES], lanes: u32) -> Option<Vectors> {
        let solid = self.sweeps.get(makers[lanes.trailing_zeros() as usize % LANES] as usize)?.solid;
        let Form::Column(column) = self.solids[solid as usize].form else { return None };
        let [mut froms, mut travels, mut normals] = [[[0.0; LANES]; 3]; 3];
        for lane in ones(lanes.into()).map(|lane| lane % LANES) {
            let sweep = self.sweeps.get(makers[lane] as usize).filter(|sweep| sweep.solid == solid)?;
            put(&mut froms, lane, sweep.from);
            put(&mut travels, lane, sweep.travel);
        }
        if column.is_ball() {
            for lane in 0..LANES {
                put(
                    &mut normals,
                    lane,
                    ball_nose_normal(&(get(points, lane) - get(&froms, lane)), &get(&travels, lane)),
                );
            }
        } else if column.tip().is_none() {
            for lane in 0..LANES {
                put(
                    &mut normals,
                    lane,
                    flat_mill_normal(column.ring, &(get(points, lane) - get(&froms, lane)), &get(&travels, lane)),
                );
            }
        } else {
            return None;
        }
        Some(normals)
    }
}

/// By axis, and then by lane.
type Vectors = [[f32; LANES]; 3];

#[inline(always)]
fn get(vectors: &Vectors, lane: usize) -> Vec3f {
    Vec3f::new(vectors[0][lane], vectors[1][lane], vectors[2][lane])
}

#[inline(always)]
fn put(vectors: &mut Vectors, lane: usize, vector: Vec3f) {
    (vectors[0][lane], vectors[1][lane], vectors[2][lane]) = (vector.x, vector.y, vector.z);
}

/// By halves, as vectors add.
#[inline(always)]
fn sum(mut values: [f32; LANES]) -> f32 {
    for half in [8, 4, 2, 1] {
        for lane in 0..half {
            values[lane] += values[lane + half];
        }
    }
    values[0]
}
