//! The spans of one packet against an interval on each of its rays.

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use super::lanes::{Interval, Lanes, Mask, splat, store_where};
use crate::solid::SLIVER_MM;
use crate::stock::tile::{LANES, Layer, NOWHERE};

#[inline(always)]
pub(super) fn spans_of<S: Simd>(layer: &Layer, simd: S) -> Interval<S> {
    Interval { low: Lanes::load_array_ref(simd, &layer.start), high: Lanes::load_array_ref(simd, &layer.end) }
}

#[inline(always)]
pub(super) fn overlap<S: Simd>(layer: &Layer, interval: Interval<S>) -> Lanes<S> {
    let shared = spans_of(layer, interval.low.simd).within(interval);
    shared.high - shared.low
}

#[inline(always)]
pub(super) fn meets<S: Simd>(layers: &[Layer], interval: Interval<S>) -> Mask<S> {
    let mut longest = splat(interval.low, 0.0);
    for layer in layers {
        longest = longest.max(overlap(layer, interval));
    }
    longest.simd_gt(SLIVER_MM)
}

#[inline(always)]
pub(super) fn store<S: Simd>(
    mask: Mask<S>,
    at: Lanes<S>,
    made_by: u32x16<S>,
    ats: &mut [f32; LANES],
    makers: &mut [u32; LANES],
) {
    store_where(mask, at.bitcast(), bytemuck::cast_mut(ats));
    store_where(mask, made_by, makers);
}

/// Subtracts an interval, and adds the lengths that it takes to a sum. Returns whether there are any.
#[inline(always)]
pub(super) fn weigh<S: Simd>(layers: &mut Vec<Layer>, cut: Interval<S>, sum: &mut Lanes<S>) -> bool {
    let mut lengths = splat(cut.low, 0.0);
    for layer in layers.iter() {
        lengths += overlap(layer, cut).max(0.0);
    }
    let has_taken = lengths.simd_gt(SLIVER_MM).any_true() && subtract(layers, cut, [u32x16::splat(cut.low.simd, 0); 2]);
    if has_taken {
        *sum += lengths;
    }
    has_taken
}

/// `made_by` has the sweeps that made the cut's low and high ends. Returns whether it took anything.
#[inline(always)]
pub(super) fn subtract<S: Simd>(layers: &mut Vec<Layer>, cut: Interval<S>, made_by: [u32x16<S>; 2]) -> bool {
    let (simd, nowhere) = (cut.low.simd, splat(cut.low, NOWHERE));
    let [low_by, high_by] = made_by;
    // A cut splits at most one span of a ray. Its upper part waits here for a free slot.
    let (mut waiting, mut upper_end, mut upper_by) = (Mask::splat(simd, false), nowhere, low_by);
    let (mut has_taken, mut only_trims) = (false, true);
    for layer in layers.iter_mut() {
        let met = overlap(layer, cut).simd_gt(SLIVER_MM);
        let lanes = met.to_bitmask();
        if lanes == 0 {
            continue;
        }
        has_taken = true;
        let span = spans_of(layer, simd);
        let (lower, upper) = ((cut.low - span.low).simd_gt(SLIVER_MM), (span.high - cut.high).simd_gt(SLIVER_MM));
        let (lowers, uppers) = (lower.to_bitmask() & lanes, upper.to_bitmask() & lanes);
        // Most cuts move the same end of every span that they meet.
        if (lowers, uppers) == (lanes, 0) {
            store(met, cut.low, low_by, &mut layer.end, &mut layer.end_by);
            continue;
        } else if (lowers, uppers) == (0, lanes) {
            store(met, cut.high, high_by, &mut layer.start, &mut layer.start_by);
            continue;
        }
        only_trims = false;
        let splits = met & lower & upper;
        waiting |= splits;
        upper_end = splits.select(span.high, upper_end);
        upper_by = splits.select(u32x16::load_array_ref(simd, &layer.end_by), upper_by);
        let (start, end) = (upper.select(cut.high, nowhere), lower.select(cut.low, -nowhere));
        store(met & !lower, start, high_by, &mut layer.start, &mut layer.start_by);
        store(met & (lower | !upper), end, low_by, &mut layer.end, &mut layer.end_by);
    }
    if only_trims {
        return has_taken;
    }
    let mut index = 0;
    while waiting.any_true() {
        if index == layers.len() {
            layers.push(Layer::FREE);
        }
        let layer = &mut layers[index];
        let span = spans_of(layer, simd);
        let placed = waiting & span.high.simd_le(span.low);
        store(placed, cut.high, high_by, &mut layer.start, &mut layer.start_by);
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
    true
}
