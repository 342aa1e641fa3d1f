//! One sweep against the packets of one tile, with the instruction set chosen at run time.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u32x16};

use super::face::{Face, Packets};
use super::frustum::Frustum;
use super::kernels::{Block, Kernel};
use super::lanes::{Interval, Lanes};
use super::links::{Quick, UPRIGHT};
use super::near::{BALL, Near};
use super::outlines::Outlines;
use super::spans::{meets, subtract, weigh};
use super::torus::Torus;
use crate::solid::{Form, Sweep, Vec3f};
use crate::stock::grid::{Grid, TileId};
use crate::stock::tile::{Draft, LANES, PACKET, PACKETS, PACKETS_ACROSS, ones, ray_of};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Action {
    /// Removes material. The number goes into the span ends that this makes.
    Cut(u32),
    /// Removes material, and adds up its length.
    Weigh,
    /// Finds the packets that have material in the sweep.
    Test,
    /// Finds the first such packet, and a point of that material.
    Locate,
}

/// A tile, while it is being cut.
pub(super) struct Bench<'a> {
    pub tile: &'a mut Draft,
    outlines: Outlines,
    /// The packets that have any material.
    pub occupied: Packets,
    pub has_changed: bool,
    /// Left by [`Action::Locate`].
    pub located: Vec3f,
    /// Added to by [`Action::Weigh`].
    pub weighed_mm: f32,
    pub level: Level,
    pub grid: &'a Grid,
    id: TileId,
    pub face: Face,
    steps: [f32; PACKETS_ACROSS],
}

/// A sweep's start and its extent along the rays, in ray coordinates.
struct Placed {
    from: Vec3f,
    extent: [f32; 2],
    packets: Packets,
    action: Action,
}

impl<'a> Bench<'a> {
    pub fn new(tile: &'a mut Draft, grid: &'a Grid, id: TileId, level: Level) -> Self {
        let (outlines, located, weighed_mm) = Default::default();
        Self {
            occupied: tile.packets.iter().rev().fold(0, |bits, layers| bits << 1 | u64::from(!layers.is_empty())),
            tile,
            outlines,
            has_changed: false,
            located,
            weighed_mm,
            level,
            grid,
            id,
            face: Face::new(grid, id),
            steps: std::array::from_fn(|it| (it * PACKET) as f32 * grid.pitch),
        }
    }

    /// Acts on those of `packets` that the sweep may reach. Returns the ones in which it met material.
    #[inline(always)]
    pub fn apply(&mut self, sweep: &Sweep, form: &Form, packets: Packets, action: Action) -> Packets {
        let Form::Column(column) = form else { return self.apply_part(sweep, form, f32::MAX, packets, action) };
        let sweep = column.at_base(sweep);
        // The tip's upper half lies within the flank.
        let top = sweep.from.z + sweep.travel.z.max(0.0);
        let met = self.apply_part(&sweep, &column.flank(), f32::MAX, packets, action);
        let rest = if action == Action::Test { packets & !met } else { packets };
        met | column.tip().map_or(0, |tip| self.apply_part(&sweep, &tip, top, rest, action))
    }

    /// What lies above `top` does not matter.
    #[inline(always)]
    fn apply_part(&mut self, sweep: &Sweep, form: &Form, top: f32, packets: Packets, action: Action) -> Packets {
        dispatch!(self.level, simd => self.apply_with(simd, sweep, form, top, packets, action))
    }

    #[inline(always)]
    fn apply_with<S: Simd>(
        &mut self,
        simd: S,
        sweep: &Sweep,
        form: &Form,
        top: f32,
        packets: Packets,
        action: Action,
    ) -> Packets {
        let [low, mut high] = sweep.bounds(form);
        high.z = high.z.min(top);
        let (low, high) = (self.face.in_rays(&low), self.face.in_rays(&high));
        let mut packets = packets & self.occupied & self.face.packets_within(simd, &low, &high);
        if packets == 0 {
            return 0;
        }
        // In program order nearly every sweep meets material, so looking first does not pay.
        if action == Action::Weigh {
            return self.run_kernel(
                sweep,
                form,
                &Placed { from: self.face.in_rays(&sweep.from), extent: [low.z, high.z], packets, action },
            );
        }
        self.outlines.measure(simd, self.tile, packets, self.face.is_upright());
        packets &= self.outlines.between(simd, low.z, high.z);
        if packets == 0 {
            return 0;
        }
        let (from, travel, axis) =
            (self.face.in_rays(&sweep.from), self.face.in_rays(&sweep.travel), self.face.in_rays(&sweep.axis));
        let left_out = match *form {
            Form::Sphere { .. } => Some(BALL),
            Form::Block { .. } => None,
            // Nor does it for a cylinder that has come this far.
            Form::Frustum { radii, .. } if radii[0] == radii[1] && matches!(action, Action::Cut(_)) => None,
            _ if axis.xy().amax() < UPRIGHT => Some(2),
            _ if axis.z.abs() < UPRIGHT => [axis.y, axis.x].iter().position(|part| part.abs() < UPRIGHT),
            _ => None,
        };
        if let Some(left_out) = left_out {
            let (pitch, side) = (self.grid.pitch, left_out.min(2));
            let corner = Vec3f::new(self.face.first[0] * pitch, self.face.first[1] * pitch, 0.0);
            let slab = [low[side] - corner[side], high[side] - corner[side]];
            let near = Near { from: from - corner, travel, radius: form.reach().1, slab, pitch, steps: &self.steps };
            packets = match left_out {
                0 => near.packets::<S, 0>(simd, self.tile, packets),
                1 => near.packets::<S, 1>(simd, self.tile, packets),
                2 => near.packets::<S, 2>(simd, self.tile, packets),
                _ => near.packets::<S, BALL>(simd, self.tile, self.outlines.near_ball(simd, &near, packets)),
            };
            if let Form::Torus { ring, corner } = *form {
                packets = match left_out {
                    0 => near.torus::<S, 0>(simd, self.tile, packets, ring, corner),
                    1 => near.torus::<S, 1>(simd, self.tile, packets, ring, corner),
                    _ => near.torus::<S, 2>(simd, self.tile, packets, ring, corner),
                };
            }
            let is_level_cylinder =
                matches!(form, Form::Frustum { radii, .. } if radii[0] == radii[1]) && travel[side] == 0.0;
            if packets == 0 || action == Action::Test && (is_level_cylinder || !matches!(form, Form::Frustum { .. })) {
                return packets;
            }
        }
        self.run_kernel(sweep, form, &Placed { from, extent: [low.z, high.z], packets, action })
    }

    #[inline(never)]
    fn run_kernel(&mut self, sweep: &Sweep, form: &Form, placed: &Placed) -> Packets {
        let (travel, axis) = (self.face.in_rays(&sweep.travel), self.face.in_rays(&sweep.axis));
        match (Quick::new(form, &travel, &axis), *form) {
            (Some(Quick::Sphere(kernel)), _) => self.run(&kernel, placed),
            (Some(Quick::CylinderAlong(kernel)), _) => self.run(&kernel, placed),
            (Some(Quick::CylinderAcross(kernel)), _) => self.run(&kernel, placed),
            (Some(Quick::TorusAlong(kernel)), _) => self.run(&kernel, placed),
            (Some(Quick::TorusAcross(kernel)), _) => self.run(&kernel, placed),
            (None, Form::Torus { ring, corner }) => self.run(&Torus::new(ring, corner, &travel, &axis), placed),
            (None, Form::Block { half, side }) => {
                self.run(&Block::new(&half, &self.face.in_rays(&side), &travel, &axis), placed)
            }
            (None, Form::Frustum { heights, radii }) => self.run(&Frustum::new(heights, radii, &travel, &axis), placed),
            (None, Form::Sphere { .. } | Form::Column(_)) => {
                unreachable!("a sphere is quick, and a column comes in parts")
            }
        }
    }

    fn run<K: Kernel>(&mut self, kernel: &K, placed: &Placed) -> Packets {
        dispatch!(self.level, simd => self.run_with(simd, kernel, placed))
    }

    #[inline(always)]
    fn run_with<S: Simd, K: Kernel>(&mut self, simd: S, kernel: &K, placed: &Placed) -> Packets {
        let extent = Interval { low: Lanes::splat(simd, placed.extent[0]), high: Lanes::splat(simd, placed.extent[1]) };
        let (rays, mut met, mut weighed) = (self.face.rays(simd), 0, Lanes::splat(simd, 0.0));
        for packet in ones(placed.packets) {
            let layers = &mut self.tile.packets[packet % PACKETS];
            if K::COSTLY && !meets(layers, extent).any_true() {
                continue;
            }
            let [x, y] = rays.of(packet);
            let Interval { low, high } = kernel.interval(x - placed.from.x, y - placed.from.y);
            let interval = Interval { low: low + placed.from.z, high: high + placed.from.z };
            let hit = match placed.action {
                Action::Cut(made_by) => subtract(layers, interval, [u32x16::splat(simd, made_by); 2]),
                Action::Weigh => weigh(layers, interval, &mut weighed),
                Action::Test => meets(layers, interval).any_true(),
                Action::Locate => match meets(layers, interval).to_bitmask().trailing_zeros() as usize {
                    lane @ ..LANES => {
                        self.locate(packet, lane, interval.low[lane], interval.high[lane]);
                        return 1 << packet;
                    }
                    _ => false,
                },
            };
            met |= u64::from(hit) << packet;
        }
        match placed.action {
            Action::Cut(_) => self.note_cut(met),
            Action::Weigh => {
                self.weighed_mm += weighed.reduce_sum();
                self.note_cut(met)
            }
            _ => {}
        }
        met
    }

    #[inline(always)]
    pub fn note_cut(&mut self, met: Packets) {
        for packet in ones(met) {
            self.occupied &= !(u64::from(self.tile.packets[packet % PACKETS].is_empty()) << packet);
        }
        self.outlines.fresh &= !met;
        self.has_changed |= met != 0;
    }

    fn locate(&mut self, packet: usize, lane: usize, low: f32, high: f32) {
        let spans = self.tile.packets[packet].iter().filter_map(|layer| layer.span(lane));
        let overlaps = spans.map(|span| (span.start.max(low), span.end.min(high)));
        let (start, end) = overlaps.max_by(|a, b| (a.1 - a.0).total_cmp(&(b.1 - b.0))).unwrap_or((low, high));
        self.located = self.grid.point(self.id, ray_of(packet, lane), (start + end) / 2.0);
    }
}
