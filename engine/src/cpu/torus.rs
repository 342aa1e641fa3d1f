//! Where rays meet the swept corner of a bull-nose mill, by two short convex searches.
//!
//! Seen along the travel, the endless sweep is a convex outline and the ray a line. The outline is approached from
//! inside by chords, each split at its furthest point, which quarters the error. That also tells when the solid
//! touches. If that is outside the sweep, Newton's method finds the solid at the sweep's nearer end: distance is
//! convex along the ray, so it never overshoots.

use fearless_simd::prelude::*;

use super::kernels::{Kernel, SolidFrame};
use super::lanes::{Interval, Lanes, Mask, Points, splat};
use crate::solid::Vec3f;

const CHORD_STEPS: usize = 14;
const NEWTON_STEPS: usize = 24;

pub(super) struct Torus {
    frame: SolidFrame,
    ring: f32,
    corner: f32,
    /// Both searches stop this near the surface.
    tolerance: f32,
    /// `None` if the travel is along the rays.
    view: Option<View>,
}

/// The plane square to the travel. The rays run `up` it.
struct View {
    aside: Vec3f,
    up: Vec3f,
    /// The solid's furthest point along `aside`, as (aside, up, ahead).
    widest: Vec3f,
}

impl Torus {
    pub fn new(ring: f32, corner: f32, travel: &Vec3f, axis: &Vec3f) -> Self {
        let frame = SolidFrame::new(travel, axis);
        let view = (travel.xy().norm() > 1e-6).then(|| {
            let aside = frame.in_solid(&Vec3f::new(-travel.y, travel.x, 0.0).normalize());
            let widest = aside.xy().push(0.0) * (ring / aside.xy().norm().max(1e-12)) + aside * corner;
            let up = frame.heading.cross(&aside);
            View { aside, up, widest: Vec3f::new(widest.dot(&aside), widest.dot(&up), widest.dot(&frame.heading)) }
        });
        Self { frame, ring, corner, tolerance: 1e-6 * (ring + corner + 4.0), view }
    }

    /// The upper point of the outline at `aside`, as its coordinates up and ahead.
    #[inline(always)]
    fn outline<S: Simd>(&self, view: &View, aside: Lanes<S>, wanted: Mask<S>) -> (Lanes<S>, Lanes<S>) {
        let mut left = Points::along(&view.widest, splat(aside, -1.0));
        let mut right = Points::along(&view.widest, splat(aside, 1.0));
        for _ in 0..CHORD_STEPS {
            let (run, rise) = (right.x - left.x, right.y - left.y);
            let per_length = splat(aside, 1.0) / run.mul_add(run, rise * rise).sqrt().max(1e-20);
            let (outward_aside, outward_up) = (-rise * per_length, run * per_length);
            let normal = Points::along(&view.aside, outward_aside).moved(&view.up, outward_up);
            let reach = self.ring / normal.x.mul_add(normal.x, normal.y * normal.y).sqrt().max(1e-12) + self.corner;
            let point = Points { x: normal.x * reach, y: normal.y * reach, z: normal.z * self.corner };
            let point = Points { x: point.dot(&view.aside), y: point.dot(&view.up), z: point.dot(&self.frame.heading) };
            let bulge = (point.x - left.x).mul_add(outward_aside, (point.y - left.y) * outward_up);
            let refine = wanted & bulge.simd_gt(self.tolerance);
            if !refine.any_true() {
                break;
            }
            let is_left = point.x.simd_lt(aside);
            (left, right) = (choose(refine & is_left, point, left), choose(refine & !is_left, point, right));
        }
        let share = (aside - left.x) / (right.x - left.x).max(1e-20);
        (share.mul_add(right.y - left.y, left.y), share.mul_add(right.z - left.z, left.z))
    }

    /// Where the rays leave the solid standing still, going `sign` along them, and which of them meet it.
    #[inline(always)]
    fn standing<S: Simd>(&self, origins: Points<S>, sign: f32, mut going: Mask<S>) -> (Lanes<S>, Mask<S>) {
        let ray = self.frame.ray * sign;
        let mut at = (self.ring + self.corner) - origins.dot(&ray);
        let mut found = going & !going;
        for _ in 0..NEWTON_STEPS {
            if !going.any_true() {
                break;
            }
            let Points { x, y, z } = origins.moved(&ray, at);
            let spoke = x.mul_add(x, y * y).sqrt().max(1e-12);
            let beyond = (spoke - self.ring).max(0.0);
            let distance = beyond.mul_add(beyond, z * z).sqrt();
            let slope = (beyond / spoke).mul_add(x.mul_add(ray.x, y * ray.y), z * ray.z);
            let gap = distance - self.corner;
            found |= going & gap.simd_lt(self.tolerance);
            going &= !found & slope.simd_gt(distance * 1e-5);
            at = going.select(at - gap * distance / slope, at);
        }
        (at * sign, found)
    }

    #[inline(always)]
    fn end<S: Simd>(&self, origins: Points<S>, sign: f32) -> (Lanes<S>, Mask<S>) {
        let (SolidFrame { ray, heading, length, .. }, all) = (&self.frame, origins.x.simd_eq(origins.x));
        let Some(view) = &self.view else {
            let travelled = if ray.dot(heading) * sign > 0.0 { *length } else { 0.0 };
            return self.standing(origins.moved(heading, splat(origins.x, -travelled)), sign, all);
        };
        // The solid is symmetric about its centre, so the near end is the far end, mirrored.
        let aside = origins.dot(&view.aside);
        let meets = aside.abs().simd_lt(view.widest.x);
        let (up, ahead) = self.outline(view, aside * sign, meets);
        let at = up.mul_add(sign, -origins.dot(&view.up)) * (1.0 / ray.dot(&view.up).max(1e-9));
        let travelled = at.mul_add(ray.dot(heading), ahead.mul_add(-sign, origins.dot(heading)));
        let clamped = travelled.max(0.0).min(*length);
        let during = clamped.simd_eq(travelled);
        let (at_end, found) = self.standing(origins.moved(heading, -clamped), sign, meets & !during);
        (during.select(at, at_end), found | (meets & during))
    }
}

#[inline(always)]
fn choose<S: Simd>(mask: Mask<S>, yes: Points<S>, no: Points<S>) -> Points<S> {
    Points { x: mask.select(yes.x, no.x), y: mask.select(yes.y, no.y), z: mask.select(yes.z, no.z) }
}

impl Kernel for Torus {
    const COSTLY: bool = true;

    #[inline(always)]
    fn interval<S: Simd>(&self, x: Lanes<S>, y: Lanes<S>) -> Interval<S> {
        let origins = self.frame.origins(x, y);
        let ((low, enters), (high, leaves)) = (self.end(origins, -1.0), self.end(origins, 1.0));
        Interval { low, high }.only_where(enters & leaves)
    }
}
