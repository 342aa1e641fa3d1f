//! Bounds on the material of each packet, against which a sweep is held for sixteen packets at once.

use fearless_simd::prelude::*;

use super::face::{Packets, packet_places, ray_places};
use super::lanes::{Interval, Lanes};
use super::near::Near;
use super::spans::spans_of;
use crate::solid::SLIVER_MM;
use crate::stock::tile::{Draft, LANES, NOWHERE, PACKET, PACKETS, ones};

const ROWS: usize = PACKETS / LANES;
/// From a packet's middle to its outer rays, in pitches.
const HALF: f32 = (PACKET - 1) as f32 / 2.0;

type PerPacket = [[f32; LANES]; ROWS];

#[derive(Default)]
pub(super) struct Outlines {
    /// Where the material starts and ends along the rays.
    lows: PerPacket,
    highs: PerPacket,
    /// A plane that it ends below: the height at the packet's middle, and the rise per pitch each way.
    roofs: [PerPacket; 3],
    /// The packets for which all these hold.
    pub fresh: Packets,
}

impl Outlines {
    /// A roof only pays on rays that come down onto the work.
    #[inline(always)]
    pub fn measure<S: Simd>(&mut self, simd: S, draft: &Draft, packets: Packets, fits_roofs: bool) {
        for packet in ones(packets & !self.fresh) {
            let (row, lane) = (packet / LANES % ROWS, packet % LANES);
            let mut all = Interval { low: Lanes::splat(simd, NOWHERE), high: Lanes::splat(simd, -NOWHERE) };
            for layer in &draft.packets[packet % PACKETS] {
                all = all.hull(spans_of(layer, simd));
            }
            (self.lows[row][lane], self.highs[row][lane]) = (all.low.reduce_min(), all.high.reduce_max());
            let mut roof = [self.highs[row][lane], 0.0, 0.0];
            let corners = [all.high[0], all.high[3], all.high[12], all.high[15]];
            if fits_roofs && corners[0] + corners[1] + corners[2] + corners[3] > -NOWHERE / 2.0 {
                let [columns, rows] = ray_places(simd);
                let (rising, falling) = (corners[3] - corners[0], corners[1] - corners[2]);
                let rise = [(rising + falling) / (4.0 * HALF), (rising - falling) / (4.0 * HALF)];
                let above = (columns - HALF).mul_add(-rise[0], (rows - HALF).mul_add(-rise[1], all.high));
                roof = [above.reduce_max(), rise[0], rise[1]];
            }
            (self.roofs[0][row][lane], self.roofs[1][row][lane], self.roofs[2][row][lane]) =
                (roof[0], roof[1], roof[2]);
        }
        self.fresh |= packets;
    }

    /// Those whose material reaches in between two places along the rays.
    #[inline(always)]
    pub fn between<S: Simd>(&self, simd: S, low: f32, high: f32) -> Packets {
        let mut packets = 0;
        for row in 0..ROWS {
            let ends_after = Lanes::load_array_ref(simd, &self.highs[row]).simd_gt(low + SLIVER_MM / 2.0);
            let starts_before = Lanes::load_array_ref(simd, &self.lows[row]).simd_lt(high - SLIVER_MM / 2.0);
            packets |= (ends_after & starts_before).to_bitmask() << (row * LANES);
        }
        packets
    }

    /// Drops the packets that a plane parts from a swept ball. It lies square to the shortest way from the ball's
    /// track to the packet's middle ray.
    #[inline(always)]
    pub fn near_ball<S: Simd>(&self, simd: S, near: &Near, mut packets: Packets) -> Packets {
        let [columns, rows] = packet_places(simd);
        let (Near { from, travel, radius, pitch, .. }, step) = (*near, near.steps[1]);
        let (per_run, per_length) = (1.0 / (travel.xy().norm_squared() + 1e-18), 1.0 / (travel.norm_squared() + 1e-18));
        let x = columns.mul_add(step, HALF * pitch - from.x);
        let first_y = rows.mul_add(step, HALF * pitch - from.y);
        for row in 0..ROWS {
            if ((packets >> (row * LANES)) as u16).count_ones() < 2 {
                continue;
            }
            let y = first_y + near.steps[2 * row];
            let ahead = x.mul_add(travel.x, y * travel.y);
            let closest = (ahead * per_run).max(0.0).min(1.0).mul_add(travel.z, from.z);
            let roof = Lanes::load_array_ref(simd, &self.roofs[0][row]);
            let z =
                roof.simd_lt(closest).select(roof, closest.max(Lanes::load_array_ref(simd, &self.lows[row]))) - from.z;
            let share = (z.mul_add(travel.z, ahead) * per_length).max(0.0).min(1.0);
            let (off_x, off_y, off_z) =
                (share.mul_add(-travel.x, x), share.mul_add(-travel.y, y), share.mul_add(-travel.z, z));
            let square = off_x.mul_add(off_x, off_y.mul_add(off_y, off_z * off_z));
            let down = off_z.min(0.0);
            let lean_x = down.mul_add(Lanes::load_array_ref(simd, &self.roofs[1][row]), off_x * pitch);
            let lean_y = down.mul_add(Lanes::load_array_ref(simd, &self.roofs[2][row]), off_y * pitch);
            let parted = (lean_x.abs() + lean_y.abs()).mul_add(-HALF, square).simd_gt(square.sqrt() * radius);
            packets &= !(parted.to_bitmask() << (row * LANES));
        }
        packets
    }
}
