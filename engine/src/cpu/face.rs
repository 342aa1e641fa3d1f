//! A tile, seen along its rays: where its packets and their rays lie.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, i32x4};

use super::lanes::{FAR, Lanes};
use crate::solid::Vec3f;
use crate::stock::grid::{Grid, TILE, TileId, across};
use crate::stock::tile::{LANES, PACKET, PACKETS_ACROSS, ray_of};

/// A bit for each packet of a tile.
pub(crate) type Packets = u64;

pub(super) const FIRST_COLUMN: Packets = 0x0101_0101_0101_0101;

pub(crate) struct Face {
    along: usize,
    /// The tile's first ray, in pitches from the stock frame's origin.
    pub first: [f32; 2],
    pitch: f32,
    per_pitch: f32,
}

/// Where the rays of a tile's first packet lie, in pitches.
pub(super) struct Rays<S: Simd> {
    first: [Lanes<S>; 2],
    pitch: f32,
}

impl Face {
    pub fn new(grid: &Grid, id: TileId) -> Self {
        let first = [0, 1].map(|side| grid.centred(across(id.along)[side], id.first[side]));
        Self { along: id.along, first, pitch: grid.pitch, per_pitch: grid.pitch.recip() }
    }

    #[inline(always)]
    pub(super) fn rays<S: Simd>(&self, simd: S) -> Rays<S> {
        let [columns, rows] = ray_places(simd);
        Rays { first: [columns + self.first[0], rows + self.first[1]], pitch: self.pitch }
    }

    #[inline(always)]
    pub fn is_upright(&self) -> bool {
        self.along == 2
    }

    #[inline(always)]
    pub fn in_rays(&self, vector: &Vec3f) -> Vec3f {
        match self.along {
            0 => Vec3f::new(vector.y, vector.z, vector.x),
            1 => Vec3f::new(vector.z, vector.x, vector.y),
            _ => *vector,
        }
    }

    #[inline(always)]
    pub fn overlaps(&self, low: &Vec3f, high: &Vec3f) -> bool {
        let on = |side: usize| {
            (high[side] * self.per_pitch > self.first[side])
                & (low[side] * self.per_pitch < self.first[side] + TILE as f32)
        };
        on(0) & on(1)
    }

    #[inline(always)]
    pub fn packets_within<S: Simd>(&self, simd: S, low: &Vec3f, high: &Vec3f) -> Packets {
        let first = f32x4::load_array(
            simd,
            [self.first[0] - 0.99, self.first[1] - 0.99, self.first[0] - 4.01, self.first[1] - 4.01],
        );
        let rays = f32x4::load_array(simd, [low.x, low.y, high.x, high.y]) * self.per_pitch - first;
        let packets: i32x4<S> = (rays * (1.0 / PACKET as f32)).max(0.0).min(PACKETS_ACROSS as f32).to_int();
        let [left, bottom, right, top] = [packets[0] as u32, packets[1] as u32, packets[2] as u32, packets[3] as u32];
        let in_a_row: u64 = ((1 << right) - 1) & !((1 << left) - 1);

        (in_a_row * FIRST_COLUMN) & rows_below(top) & !rows_below(bottom)
    }

    /// Of a tile of level rays.
    #[inline(always)]
    pub fn packets_at_heights<S: Simd>(&self, simd: S, low: f32, high: f32) -> Packets {
        self.packets_within(
            simd,
            &self.in_rays(&Vec3f::new(-FAR, -FAR, low)),
            &self.in_rays(&Vec3f::new(FAR, FAR, high)),
        )
    }

    /// Of a tile of level rays, the next above each of these.
    #[inline(always)]
    pub fn packets_above(&self, packets: Packets) -> Packets {
        if self.along == 0 { packets << PACKETS_ACROSS } else { packets << 1 & !FIRST_COLUMN }
    }
}

impl<S: Simd> Rays<S> {
    /// In ray coordinates.
    #[inline(always)]
    pub fn of(&self, packet: usize) -> [Lanes<S>; 2] {
        let [column, row] = ray_of(packet, 0);
        [(self.first[0] + f32::from(column as u8)) * self.pitch, (self.first[1] + f32::from(row as u8)) * self.pitch]
    }
}

#[inline(always)]
pub(super) fn rows_below(row: u32) -> Packets {
    ((1_u128 << (PACKETS_ACROSS as u32 * row)) - 1) as u64
}

/// The column and the row of each packet in two rows of them.
#[inline(always)]
pub(super) fn packet_places<S: Simd>(simd: S) -> [Lanes<S>; 2] {
    const COLUMNS: [f32; LANES] = [0., 1., 2., 3., 4., 5., 6., 7., 0., 1., 2., 3., 4., 5., 6., 7.];
    const ROWS: [f32; LANES] = [0., 0., 0., 0., 0., 0., 0., 0., 1., 1., 1., 1., 1., 1., 1., 1.];
    [Lanes::load_array(simd, COLUMNS), Lanes::load_array(simd, ROWS)]
}

/// The column and the row of each ray in a packet.
#[inline(always)]
pub(crate) fn ray_places<S: Simd>(simd: S) -> [Lanes<S>; 2] {
    const COLUMNS: [f32; LANES] = [0., 1., 2., 3., 0., 1., 2., 3., 0., 1., 2., 3., 0., 1., 2., 3.];
    const ROWS: [f32; LANES] = [0., 0., 0., 0., 1., 1., 1., 1., 2., 2., 2., 2., 3., 3., 3., 3.];
    [Lanes::load_array(simd, COLUMNS), Lanes::load_array(simd, ROWS)]
}
