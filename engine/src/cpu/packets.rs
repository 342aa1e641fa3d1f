//! One sweep against the packets of one tile, with the instruction set chosen at run time.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u32x16};

use super::frustum::Frustum;
use super::kernels::{Block, CylinderAcross, CylinderAlong, Kernel, Sphere};
use super::lanes::{Interval, Lanes, Mask, splat};
use super::torus::Torus;
use crate::solid::{Form, SLIVER_MM, Sweep, Vec3f};
use crate::stock::grid::{Grid, TILE, TileId, across};
use crate::stock::tile::{LANES, Layer, PACKET, PACKETS_ACROSS, Tile, ray_of};

/// A bit for each packet of a tile.
pub(super) type Packets = u64;

/// An axis that leans less than this counts as lying along the rays, or square to them.
const UPRIGHT: f32 = 1e-7;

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
    pub tile: &'a mut Tile,
    /// The packets that still hold material.
    pub live: Packets,
    /// Left by [`Action::Locate`].
    pub located: Vec3f,
    /// Added to by [`Action::Weigh`].
    pub weighed_mm: f32,
    level: Level,
    grid: &'a Grid,
    id: TileId,
    /// The tile's first ray, in pitches from the stock frame's origin.
    first: [f32; 2],
}

/// A sweep's start and its extent along the rays, in ray coordinates.
struct Placed {
    from: Vec3f,
    extent: [f32; 2],
    packets: Packets,
    action: Action,
}

impl<'a> Bench<'a> {
    pub fn new(tile: &'a mut Tile, grid: &'a Grid, id: TileId, level: Level) -> Self {
        let live = tile.packets.iter().rev().fold(0, |live, layers| live << 1 | u64::from(!layers.is_empty()));
        let first = [0, 1].map(|side| grid.centred(across(id.along)[side], id.first[side]));
        Self { tile, live, located: Vec3f::zeros(), weighed_mm: 0.0, level, grid, id, first }
    }

    /// Acts on those of `packets` that the sweep may reach. Returns the ones in which it met material.
    pub fn apply(&mut self, sweep: &Sweep, form: &Form, packets: Packets, action: Action) -> Packets {
        let ([u, v], along) = (across(self.id.along), self.id.along);
        let in_rays = |vector: &Vec3f| Vec3f::new(vector[u], vector[v], vector[along]);
        let [low, high] = sweep.bounds(form);
        let (low, high) = (in_rays(&low), in_rays(&high));
        let packets = packets & self.live & self.packets_within(&low, &high);
        if packets == 0 {
            return 0;
        }
        let (travel, axis) = (in_rays(&sweep.travel), in_rays(&sweep.axis));
        let placed = Placed { from: in_rays(&sweep.from), extent: [low.z, high.z], packets, action };
        match *form {
            Form::Sphere { radius } => self.run(&Sphere::new(radius, &travel), &placed),
            Form::Torus { ring, corner } => self.run(&Torus::new(ring, corner, &travel, &axis), &placed),
            Form::Block { half, side } => self.run(&Block::new(&half, &in_rays(&side), &travel, &axis), &placed),
            Form::Frustum { heights, radii: [radius, top] } if radius == top && axis.xy().amax() < UPRIGHT => {
                self.run(&CylinderAlong::new(radius, heights, &travel, &axis), &placed)
            }
            Form::Frustum { heights, radii: [radius, top] } if radius == top && axis.z.abs() < UPRIGHT => {
                self.run(&CylinderAcross::new(radius, heights, &travel, &axis), &placed)
            }
            Form::Frustum { heights, radii } => self.run(&Frustum::new(heights, radii, &travel, &axis), &placed),
        }
    }

    fn packets_within(&self, low: &Vec3f, high: &Vec3f) -> Packets {
        let per_pitch = 1.0 / self.grid.pitch;
        let packets_on = |side: usize| {
            let ray = |at: f32, rounding: f32| ((at * per_pitch - self.first[side] + rounding) as usize).min(TILE);
            ray(low[side], 0.99) / PACKET..ray(high[side], 1.01).div_ceil(PACKET)
        };
        let (columns, rows) = (packets_on(0), packets_on(1));
        if columns.is_empty() || rows.is_empty() {
            return 0;
        }
        let in_a_row: u64 = (1 << columns.end) - (1 << columns.start);
        let in_rows = (u64::MAX >> (64 - PACKETS_ACROSS * rows.len())) << (PACKETS_ACROSS * rows.start);
        (in_a_row * 0x0101_0101_0101_0101) & in_rows
    }

    fn run<K: Kernel>(&mut self, kernel: &K, placed: &Placed) -> Packets {
        dispatch!(self.level, simd => self.run_with(simd, kernel, placed))
    }

    #[inline(always)]
    fn run_with<S: Simd, K: Kernel>(&mut self, simd: S, kernel: &K, placed: &Placed) -> Packets {
        const COLUMNS: [f32; LANES] = [0., 1., 2., 3., 0., 1., 2., 3., 0., 1., 2., 3., 0., 1., 2., 3.];
        const ROWS: [f32; LANES] = [0., 0., 0., 0., 1., 1., 1., 1., 2., 2., 2., 2., 3., 3., 3., 3.];
        let columns = Lanes::load_array(simd, COLUMNS) + self.first[0];
        let rows = Lanes::load_array(simd, ROWS) + self.first[1];
        let extent = Interval { low: splat(rows, placed.extent[0]), high: splat(rows, placed.extent[1]) };
        let (mut left, mut met, pitch) = (placed.packets, 0, self.grid.pitch);
        while left != 0 {
            let packet = left.trailing_zeros() as usize;
            left &= left - 1;
            let layers = &mut self.tile.packets[packet];
            if K::COSTLY && !meets(layers, extent).any_true() {
                continue;
            }
            let [column, row] = ray_of(packet, 0);
            let x = (columns + column as f32) * pitch - placed.from.x;
            let y = (rows + row as f32) * pitch - placed.from.y;
            let Interval { low, high } = kernel.interval(x, y);
            let interval = Interval { low: low + placed.from.z, high: high + placed.from.z };
            let lanes = meets(layers, interval);
            let hit = lanes.any_true();
            met |= u64::from(hit) << packet;
            match placed.action {
                Action::Cut(made_by) if hit => {
                    subtract(layers, interval, made_by);
                    self.live &= !(u64::from(layers.is_empty()) << packet);
                }
                Action::Weigh if hit => {
                    let lengths =
                        layers.iter().fold(splat(x, 0.0), |sum, layer| sum + overlap(layer, interval).max(0.0));
                    self.weighed_mm += lengths.as_slice().iter().sum::<f32>();
                    subtract(layers, interval, 0);
                }
                Action::Locate if hit => {
                    let lane = lanes.to_bitmask().trailing_zeros() as usize;
                    self.locate(ray_of(packet, lane), interval.low[lane], interval.high[lane]);
                    break;
                }
                _ => {}
            }
        }
        met
    }

    fn locate(&mut self, ray: [usize; 2], low: f32, high: f32) {
        let overlaps = self.tile.spans(ray).map(|span| (span.start.max(low), span.end.min(high)));
        let (start, end) = overlaps.max_by(|a, b| (a.1 - a.0).total_cmp(&(b.1 - b.0))).unwrap_or((low, high));
        self.located = self.grid.point(self.id, ray, (start + end) / 2.0);
    }
}

#[inline(always)]
fn spans_of<S: Simd>(layer: &Layer, simd: S) -> Interval<S> {
    Interval { low: Lanes::load_array_ref(simd, &layer.start), high: Lanes::load_array_ref(simd, &layer.end) }
}

#[inline(always)]
fn overlap<S: Simd>(layer: &Layer, interval: Interval<S>) -> Lanes<S> {
    let shared = spans_of(layer, interval.low.simd).within(interval);
    shared.high - shared.low
}

#[inline(always)]
fn meets<S: Simd>(layers: &[Layer], interval: Interval<S>) -> Mask<S> {
    let mut longest = splat(interval.low, 0.0);
    for layer in layers {
        longest = longest.max(overlap(layer, interval));
    }
    longest.simd_gt(SLIVER_MM)
}

#[inline(always)]
fn store<S: Simd>(mask: Mask<S>, at: Lanes<S>, made_by: u32x16<S>, ats: &mut [f32; LANES], makers: &mut [u32; LANES]) {
    mask.select(at, Lanes::load_array_ref(at.simd, ats)).store_array(ats);
    mask.select(made_by, u32x16::load_array_ref(at.simd, makers)).store_array(makers);
}

#[inline(always)]
fn subtract<S: Simd>(layers: &mut Vec<Layer>, cut: Interval<S>, made_by: u32) {
    let (simd, zero) = (cut.low.simd, splat(cut.low, 0.0));
    let made_by = u32x16::splat(simd, made_by);
    // A cut splits at most one span of a ray. Its upper part waits here for a free slot.
    let (mut waiting, mut upper_end, mut upper_by) = (Mask::splat(simd, false), zero, made_by);
    for layer in layers.iter_mut() {
        let met = overlap(layer, cut).simd_gt(SLIVER_MM);
        if !met.any_true() {
            continue;
        }
        let span = spans_of(layer, simd);
        let (lower, upper) = ((cut.low - span.low).simd_gt(SLIVER_MM), (span.high - cut.high).simd_gt(SLIVER_MM));
        let splits = met & lower & upper;
        waiting |= splits;
        upper_end = splits.select(span.high, upper_end);
        upper_by = splits.select(u32x16::load_array_ref(simd, &layer.end_by), upper_by);
        store(met & !lower, upper.select(cut.high, zero), made_by, &mut layer.start, &mut layer.start_by);
        store(met & (lower | !upper), lower.select(cut.low, zero), made_by, &mut layer.end, &mut layer.end_by);
    }
    let mut index = 0;
    while waiting.any_true() {
        if index == layers.len() {
            layers.reserve_exact(1 + index / 2);
            layers.push(Layer::default());
        }
        let layer = &mut layers[index];
        let span = spans_of(layer, simd);
        let placed = waiting & span.high.simd_le(span.low);
        store(placed, cut.high, made_by, &mut layer.start, &mut layer.start_by);
        store(placed, upper_end, upper_by, &mut layer.end, &mut layer.end_by);
        waiting &= !placed;
        index += 1;
    }
    while let Some(layer) = layers.last() {
        let span = spans_of(layer, simd);
        if span.high.simd_gt(span.low).any_true() {
            break;
        }
        layers.pop();
    }
}
