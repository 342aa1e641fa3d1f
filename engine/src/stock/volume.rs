//! The stock's volume.
//!
//! Summing span lengths is exact along the rays, but off by up to half a pitch at every wall that they run beside.
//! So count the lattice points inside, and let each span end correct that by its distance from the cell's border,
//! weighted by the square of the normal's component along the ray. The three weights of a patch of surface add up
//! to one, so a wall at any angle is corrected once. What remains is of second order, at edges.

use std::ops::{Add, Mul, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, i32x16, u32x16};
use rayon::prelude::*;

use super::blank::box_rays;
use super::grid::{TileId, across};
use super::tile::{BLANK_FACE, LANES, PACKETS, Tile, ones, ray_of};
use super::{Stock, Volume};
use crate::cpu::{Lanes, Mask, ray_places};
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
        (0..self.tiles.len()).into_par_iter().with_max_len(64).map(measure).collect::<Vec<_>>().iter().sum()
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
    fn lattice_place<T: Copy + Add<f32, Output = T> + Sub<f32, Output = T> + Mul<f32, Output = T> + Sub<Output = T>>(
        &self,
        at: T,
    ) -> (T, T) {
        // Adding this rounds to a whole number, on any instruction set.
        const WHOLE: f32 = 12_582_912.0;
        let index = at * self.grid.pitch.recip() - 0.5;
        let points = (index + WHOLE) - WHOLE;
        (points, index - points)
    }

    fn share_of_volume(&self, number: usize, tile: &Tile) -> f64 {
        dispatch!(Level::new(), simd => self.cells_in(simd, self.grid.tile_id(number), tile))
            * f64::from(self.grid.pitch).powi(3)
    }

    #[inline(always)]
    fn cells_in<S: Simd>(&self, simd: S, id: TileId, tile: &Tile) -> f64 {
        let ([u, v], first) = (across(id.along), self.grid.point(id, [0, 0], 0.0));
        let ([columns, rows], zero) = (ray_places(simd), Lanes::splat(simd, 0.0));
        let (mut points, mut counts, mut corrections) = ([[0.0; LANES]; 3], i32x16::splat(simd, 0), zero);
        for packet in 0..PACKETS {
            let [column, row] = ray_of(packet, 0).map(|index| f32::from(index as u8));
            ((columns + column) * self.grid.pitch + first[u]).store_array(&mut points[u]);
            ((rows + row) * self.grid.pitch + first[v]).store_array(&mut points[v]);
            for [starts, ends] in tile.sides(packet) {
                let is_taken = Lanes::load_array_ref(simd, &ends.at).simd_gt(Lanes::load_array_ref(simd, &starts.at));
                let mut places = [(zero, zero); 2];
                for (side, place) in [starts, ends].into_iter().zip(&mut places) {
                    points[id.along] = side.at;
                    let (below, beyond) = self.lattice_place(Lanes::load_array_ref(simd, &side.at));
                    *place = (below, beyond * self.weights(simd, &points, &side.made_by, is_taken, id.along));
                }
                counts += is_taken.select(places[1].0 - places[0].0, zero).to_int::<i32x16<S>>();
                corrections += is_taken.select(places[1].1 - places[0].1, zero);
            }
        }
        (0..LANES).map(|lane| f64::from(counts[lane]) / 3.0 + f64::from(corrections[lane])).sum()
    }

    /// For some lanes, the square of the normal's component along the rays.
    #[inline(always)]
    fn weights<S: Simd>(
        &self,
        simd: S,
        points: &Vectors,
        makers: &[u32; LANES],
        lanes: Mask<S>,
        along: usize,
    ) -> Lanes<S> {
        // A box's faces are square to the rays that end in them.
        let plain = if matches!(self.blank.volume, Volume::Box(_)) { BLANK_FACE } else { 0 };
        let lanes = lanes & (u32x16::load_array_ref(simd, makers) & plain).simd_eq(0);
        if !lanes.any_true() {
            return Lanes::splat(simd, 1.0);
        }
        let mut normals = [[0.0; LANES]; 3];
        if self.column_normals(simd, points, makers, lanes, &mut normals).is_none() {
            for lane in ones(lanes.to_bitmask()).map(|lane| lane % LANES) {
                put(&mut normals, lane, self.rough_normal(makers[lane], &get(points, lane)));
            }
        }
        let mut whole = Lanes::splat(simd, 1e-30);
        for part in &normals {
            whole += Lanes::load_array_ref(simd, part) * Lanes::load_array_ref(simd, part);
        }
        let part = Lanes::load_array_ref(simd, &normals[along]);
        lanes.select(part * part / whole, Lanes::splat(simd, 1.0))
    }

    /// All at once, if one flat or ball-nose column made these ends.
    #[inline(always)]
    fn column_normals<S: Simd>(
        &self,
        simd: S,
        points: &Vectors,
        makers: &[u32; LANES],
        lanes: Mask<S>,
        normals: &mut Vectors,
    ) -> Option<()> {
        let mut left = lanes.to_bitmask();
        let first = |lanes: u64| makers[lanes.trailing_zeros() as usize % LANES];
        let solid = self.sweeps.get(first(left) as usize)?.solid;
        let Form::Column(column) = self.solids[solid as usize].form else { return None };
        // Few sweeps made them, so each is spread over its lanes.
        let [mut from, mut travel] = [[Lanes::splat(simd, 0.0); 3]; 2];
        while left != 0 {
            let sweep = self.sweeps.get(first(left) as usize).filter(|sweep| sweep.solid == solid)?;
            let own = u32x16::load_array_ref(simd, makers).simd_eq(first(left));
            for axis in 0..3 {
                from[axis] = own.select(Lanes::splat(simd, sweep.from[axis]), from[axis]);
                travel[axis] = own.select(Lanes::splat(simd, sweep.travel[axis]), travel[axis]);
            }
            left &= !own.to_bitmask();
        }
        let [mut offsets, mut travels] = [[[0.0; LANES]; 3]; 2];
        for axis in 0..3 {
            (Lanes::load_array_ref(simd, &points[axis]) - from[axis]).store_array(&mut offsets[axis]);
            travel[axis].store_array(&mut travels[axis]);
        }
        if column.is_ball() {
            for lane in 0..LANES {
                put(normals, lane, ball_nose_normal(&get(&offsets, lane), &get(&travels, lane)));
            }
        } else if column.tip().is_none() {
            for lane in 0..LANES {
                put(normals, lane, flat_mill_normal(column.ring, &get(&offsets, lane), &get(&travels, lane)));
            }
        } else {
            return None;
        }
        Some(())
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
