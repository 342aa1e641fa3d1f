//! A quick test that clears most packets before a kernel is run: is any material within a radius of the track?
//!
//! Distance from a segment is convex along a ray, so of each span only the point nearest to the ray's closest
//! approach need be tried. That takes no square root. For an upright cylinder, distance leaves out its axis.

use fearless_simd::prelude::*;

use super::face::{Packets, ray_places};
use super::lanes::{Interval, Lanes, Mask, splat};
use super::spans::overlap;
use crate::solid::{SLIVER_MM, Vec3f};
use crate::stock::tile::{Draft, PACKETS, PACKETS_ACROSS, ones};

/// For `LEFT_OUT`: no coordinate is.
pub(super) const BALL: usize = 3;

/// A packet that is undecided after so many is kept.
const TORUS_ROUNDS: usize = 6;

/// In ray coordinates, from the tile's first ray.
#[derive(Clone, Copy)]
pub(super) struct Near<'a> {
    pub from: Vec3f,
    pub travel: Vec3f,
    pub radius: f32,
    /// The sweep's extent in the coordinate that is left out.
    pub slab: [f32; 2],
    pub pitch: f32,
    /// From the first packet of a row to each.
    pub steps: &'a [f32; PACKETS_ACROSS],
}

#[inline(always)]
fn without<const LEFT_OUT: usize>(mut vector: Vec3f) -> Vec3f {
    if LEFT_OUT != BALL {
        vector[LEFT_OUT] = 0.0;
    }
    vector
}

impl Near<'_> {
    #[inline(always)]
    pub fn packets<S: Simd, const LEFT_OUT: usize>(&self, simd: S, draft: &Draft, packets: Packets) -> Packets {
        let travel = without::<LEFT_OUT>(self.travel);
        let (per_run, per_length) = (1.0 / (travel.xy().norm_squared() + 1e-18), 1.0 / (travel.norm_squared() + 1e-18));
        let (places, steps) = (ray_places(simd), self.steps);
        let from = without::<LEFT_OUT>(self.from);
        let firsts = [places[0] * self.pitch - from.x, places[1] * self.pitch - from.y];
        let slab = Interval { low: splat(firsts[0], self.slab[0]), high: splat(firsts[0], self.slab[1]) };
        let (far, reach_squared, mut met) = (splat(slab.low, 1e30), self.radius * self.radius, 0);
        for packet in ones(packets) {
            let (x, y) = (
                firsts[0] + steps[packet % PACKETS_ACROSS],
                firsts[1] + steps[packet / PACKETS_ACROSS % PACKETS_ACROSS],
            );
            let ahead = match LEFT_OUT {
                0 => y * travel.y,
                1 => x * travel.x,
                _ => x.mul_add(travel.x, y * travel.y),
            };
            let closest = (ahead * per_run).max(0.0).min(1.0);
            let mut least = far;
            if LEFT_OUT == 2 {
                let mut longest = splat(x, 0.0);
                for layer in &draft.packets[packet % PACKETS] {
                    longest = longest.max(overlap(layer, slab));
                }
                let (off_x, off_y) = (closest.mul_add(-travel.x, x), closest.mul_add(-travel.y, y));
                least = longest.simd_gt(SLIVER_MM).select(off_x.mul_add(off_x, off_y * off_y), far);
            } else {
                let closest = closest.mul_add(travel.z, from.z);
                for layer in &draft.packets[packet % PACKETS] {
                    let start = Lanes::load_array_ref(simd, &layer.start) + SLIVER_MM / 2.0;
                    let z = closest.max(start).min(Lanes::load_array_ref(simd, &layer.end) - SLIVER_MM / 2.0) - from.z;
                    let share = (z.mul_add(travel.z, ahead) * per_length).max(0.0).min(1.0);
                    let (off_x, off_y) = (share.mul_add(-travel.x, x), share.mul_add(-travel.y, y));
                    let off_z = share.mul_add(-travel.z, z);
                    let across = match LEFT_OUT {
                        0 => off_y * off_y,
                        1 => off_x * off_x,
                        _ => off_x.mul_add(off_x, off_y * off_y),
                    };
                    least = least.min(off_z.mul_add(off_z, across));
                }
            }
            let mut near = least.simd_lt(reach_squared);
            if LEFT_OUT < 2 {
                let height = if LEFT_OUT == 0 { x } else { y };
                near &= height.simd_ge(slab.low - SLIVER_MM / 8.0) & height.simd_le(slab.high + SLIVER_MM / 8.0);
            }
            met |= u64::from(near.any_true()) << packet;
        }
        met
    }

    /// For a torus whose axis is this coordinate. The square of a span's distance from the disc at its core is convex
    /// in the share of the travel, so the tangents at two shares bound it from below.
    #[inline(always)]
    pub fn torus<S: Simd, const AXIS: usize>(
        &self,
        simd: S,
        draft: &Draft,
        packets: Packets,
        ring: f32,
        corner: f32,
    ) -> Packets {
        let (places, mut met) = (ray_places(simd), 0);
        for packet in ones(packets) {
            let x = places[0].mul_add(self.pitch, self.steps[packet % PACKETS_ACROSS] - self.from.x);
            let y = places[1].mul_add(self.pitch, self.steps[packet / PACKETS_ACROSS % PACKETS_ACROSS] - self.from.y);
            'layers: for layer in &draft.packets[packet % PACKETS] {
                let low = Lanes::load_array_ref(simd, &layer.start) + (SLIVER_MM / 2.0 - self.from.z);
                let span =
                    Interval { low, high: Lanes::load_array_ref(simd, &layer.end) - (SLIVER_MM / 2.0 + self.from.z) };
                let mut early = self.disc::<S, AXIS>([x, y], span, ring, splat(x, 0.0));
                let mut late = self.disc::<S, AXIS>([x, y], span, ring, splat(x, 1.0));
                for round in 0.. {
                    let per_turn = 1.0 / (late.slope - early.slope + 1e-20);
                    let chord = late.square - early.square - late.slope * (late.share - early.share);
                    let least = early.square - early.slope * chord * per_turn;
                    let is_open = early.slope.simd_lt(0.0) & late.slope.simd_gt(0.0) & least.simd_lt(corner * corner);
                    if early.square.min(late.square).simd_lt(corner * corner).any_true() || round == TORUS_ROUNDS {
                        met |= 1 << packet;
                        break 'layers;
                    } else if !is_open.any_true() {
                        break;
                    }
                    let share = (early.share - chord * per_turn).max(early.share).min(late.share);
                    let middle = self.disc::<S, AXIS>([x, y], span, ring, share);
                    let falls = middle.slope.simd_lt(0.0);
                    (early, late) = (middle.or(is_open & falls, early), middle.or(is_open & !falls, late));
                }
            }
        }
        met
    }

    #[inline(always)]
    fn disc<S: Simd, const AXIS: usize>(
        &self,
        [x, y]: [Lanes<S>; 2],
        span: Interval<S>,
        ring: f32,
        share: Lanes<S>,
    ) -> Tangent<S> {
        let (travel, z) = (&self.travel, share * self.travel.z);
        let off = [share.mul_add(-travel.x, x), share.mul_add(-travel.y, y), z.max(span.low).min(span.high) - z];
        let (first, second) = ((AXIS + 1) % 3, (AXIS + 2) % 3);
        let spoke = off[first].mul_add(off[first], off[second] * off[second]).sqrt().max(ring);
        let (beyond, outward) = (spoke - ring, off[first].mul_add(travel[first], off[second] * travel[second]));
        let slope = (beyond / spoke).mul_add(outward, off[AXIS] * travel[AXIS]) * -2.0;
        Tangent { share, square: beyond.mul_add(beyond, off[AXIS] * off[AXIS]), slope }
    }
}

#[derive(Clone, Copy)]
struct Tangent<S: Simd> {
    share: Lanes<S>,
    square: Lanes<S>,
    slope: Lanes<S>,
}

impl<S: Simd> Tangent<S> {
    #[inline(always)]
    fn or(self, keeps: Mask<S>, other: Self) -> Self {
        Self {
            share: keeps.select(self.share, other.share),
            square: keeps.select(self.square, other.square),
            slope: keeps.select(self.slope, other.slope),
        }
    }
}
