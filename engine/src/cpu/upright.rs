//! Where rays meet a swept torus that stands square to the lattice, as it does in three-axis work.
//!
//! Where such a torus stands still, a ray meets it in closed form. Only the best time for each end must be sought.

use fearless_simd::prelude::*;

use super::kernels::{Kernel, Track};
use super::lanes::{Interval, Lanes, Mask, nonzero, splat};
use crate::solid::Vec3f;

const MOST_STEPS: usize = 32;

/// Its axis runs along the rays.
pub(super) struct TorusAlong {
    track: Track,
    ring: f32,
    corner: f32,
    /// The square of the cosine of the travel's slope, and the corner times its sine.
    level: f32,
    climb: f32,
    /// No contact lies further than this beyond the one of a level move.
    lead: f32,
}

impl TorusAlong {
    pub fn new(ring: f32, corner: f32, travel: &Vec3f) -> Self {
        let sine = travel.z.abs() / travel.norm().max(1e-9);
        let (track, climb) = (Track::new(travel, ring + corner), corner * sine);
        Self { track, ring, corner, level: 1.0 - sine * sine, climb, lead: (climb * climb * (ring + corner)).cbrt() }
    }

    /// How far beyond the ring the endless sweep touches each ray. With `spoke = ring + beyond`, that solves
    /// `spoke² (beyond² - climb²) = aside² level beyond²`. This is convex above its root, so Newton's method comes
    /// straight down on it.
    #[inline(always)]
    fn contact<S: Simd>(&self, aside_squared: Lanes<S>) -> Lanes<S> {
        let reach_squared = aside_squared * self.level;
        let level = (reach_squared.sqrt() - self.ring).max(0.0);
        let inner = self.climb * self.ring / (self.ring * self.ring - reach_squared).max(1e-20).sqrt();
        let least = level.max(self.climb);
        let mut beyond = (level + self.lead).min(inner).min(self.corner).max(least);
        for _ in 0..MOST_STEPS {
            let (spoke, excess) = (beyond + self.ring, beyond.mul_add(beyond, -self.climb * self.climb));
            let value = (spoke * spoke).mul_add(excess, -reach_squared * beyond * beyond);
            let half_slope = spoke.mul_add(spoke.mul_add(beyond, excess), -reach_squared * beyond);
            let next = (beyond - (value * 0.5 / half_slope.max(1e-20)).max(0.0)).max(least);
            if !(std::mem::replace(&mut beyond, next) - next).simd_gt(2e-4 * self.corner).any_true() {
                break;
            }
        }
        beyond
    }

    #[inline(always)]
    fn end<S: Simd>(&self, ahead: Lanes<S>, aside_squared: Lanes<S>, lead: Lanes<S>, sign: f32) -> Lanes<S> {
        let share = self.track.share(lead.mul_add(sign * self.track.rise.signum(), ahead));
        let off = share.mul_add(-self.track.run, ahead);
        let beyond = (off.mul_add(off, aside_squared).sqrt() - self.ring).max(0.0);
        let half = (-beyond).mul_add(beyond, self.corner * self.corner).max(0.0).sqrt();
        half.mul_add(sign, share * self.track.rise)
    }
}

impl Kernel for TorusAlong {
    #[inline(always)]
    fn interval<S: Simd>(&self, x: Lanes<S>, y: Lanes<S>) -> Interval<S> {
        let ((ahead, room), aside) = (self.track.place(x, y), self.track.aside(x, y));
        let aside_squared = (aside * aside).min((self.ring + self.corner).powi(2));
        let spoke = self.contact(aside_squared) + self.ring;
        let lead = spoke.mul_add(spoke, -aside_squared).max(0.0).sqrt();
        let (low, high) = (self.end(ahead, aside_squared, lead, -1.0), self.end(ahead, aside_squared, lead, 1.0));
        self.track.hit(ahead, room, Interval { low, high })
    }
}

/// Its axis is square to the rays.
pub(super) struct TorusAcross {
    axis: [f32; 2],
    ring: f32,
    corner: f32,
    /// Square to the axis and the rays, along the axis, and along the rays.
    travel: Vec3f,
    /// For [`Slice::gain`] times a share.
    tolerance: f32,
}

/// The disc in which the torus, at one time, meets the plane of a ray.
#[derive(Clone, Copy)]
struct Slice<S: Simd> {
    share: Lanes<S>,
    /// The square of half the ray's chord. Negative where the ray misses.
    room: Lanes<S>,
    half: Lanes<S>,
    /// The two parts of [`Self::gain`].
    across: Lanes<S>,
    along: Lanes<S>,
}

impl<S: Simd> Slice<S> {
    /// The travel's part along the normal at one end of the chord, times the disc's radius and the corner. It is
    /// positive while that end still moves outward, or a miss comes nearer, and negative from then on.
    #[inline(always)]
    fn gain(&self, sign: f32) -> Lanes<S> {
        self.along.mul_add(sign, self.across)
    }
}

impl TorusAcross {
    pub fn new(ring: f32, corner: f32, travel: &Vec3f, axis: &Vec3f) -> Self {
        let travel = Vec3f::new(travel.y * axis.x - travel.x * axis.y, travel.xy().dot(&axis.xy()), travel.z);
        let tolerance = 1e-6 * (ring + corner + 4.0) * ring * corner;
        Self { axis: [axis.x, axis.y], ring, corner, travel, tolerance }
    }

    #[inline(always)]
    fn slice<S: Simd>(&self, [aside, height]: [Lanes<S>; 2], share: Lanes<S>) -> Slice<S> {
        let (aside, height) = (share.mul_add(-self.travel.x, aside), share.mul_add(-self.travel.y, height));
        let bulge = (-height).mul_add(height, self.corner * self.corner).max(0.0).sqrt();
        let radius = bulge + self.ring;
        let room = (radius - aside) * (radius + aside);
        let half = room.max(0.0).sqrt();
        let across = (bulge * self.travel.x).mul_add(aside.min(radius).max(-radius), radius * height * self.travel.y);
        Slice { share, room, half, across, along: bulge * half * self.travel.z }
    }

    /// The gain's root is kept between two times, by the Pegasus method. Returns the end, and where there is one.
    #[inline(always)]
    fn end<S: Simd>(&self, ray: [Lanes<S>; 2], [first, last]: &[Slice<S>; 2], sign: f32) -> (Lanes<S>, Mask<S>) {
        let (mut kept, mut kept_gain, mut gain) = (first.share, first.gain(sign), last.gain(sign));
        let is_later = kept_gain.simd_gt(0.0);
        let mut is_open = is_later & gain.simd_lt(0.0) & first.share.simd_lt(last.share);
        let mut share = is_later.select(last.share, first.share);
        let (mut half, mut room) = (is_later.select(last.half, first.half), is_later.select(last.room, first.room));
        for _ in 0..MOST_STEPS {
            if !is_open.any_true() {
                break;
            }
            let next = self.slice(ray, is_open.select(share + (kept - share) * gain / (gain - kept_gain), share));
            let next_gain = next.gain(sign);
            let has_crossed = (next_gain * gain).simd_lt(0.0);
            kept = has_crossed.select(share, kept);
            kept_gain = has_crossed.select(gain, kept_gain * gain / (gain + next_gain));
            (share, gain, half, room) = (next.share, next_gain, next.half, next.room);
            is_open &= (gain * (share - kept)).abs().simd_gt(self.tolerance);
        }
        (half.mul_add(sign, share * self.travel.z), room.simd_gt(0.0))
    }

    /// A level move keeps its disc, so the best time is that of a cylinder.
    #[inline(always)]
    fn level_end<S: Simd>(&self, ray: [Lanes<S>; 2], sign: f32) -> (Lanes<S>, Mask<S>) {
        let radius = (-ray[1]).mul_add(ray[1], self.corner * self.corner).max(0.0).sqrt() + self.ring;
        let sideways = nonzero(self.travel.x);
        let lead = sign * self.travel.z * sideways.signum() / (sideways * sideways + self.travel.z.powi(2)).sqrt();
        let share = (radius.mul_add(lead, ray[0]) * sideways.recip()).max(0.0).min(1.0);
        let nearest = (ray[0] * sideways.recip()).max(0.0).min(1.0).mul_add(-sideways, ray[0]);
        (self.slice(ray, share).half.mul_add(sign, share * self.travel.z), nearest.abs().simd_lt(radius))
    }
}

impl Kernel for TorusAcross {
    #[inline(always)]
    fn interval<S: Simd>(&self, x: Lanes<S>, y: Lanes<S>) -> Interval<S> {
        let ray = [y.mul_add(self.axis[0], x * -self.axis[1]), x.mul_add(self.axis[0], y * self.axis[1])];
        let level = Interval::between(ray[1], -1.0 / nonzero(self.travel.y), [-self.corner, self.corner]);
        let times = level.within(Interval { low: splat(x, 0.0), high: splat(x, 1.0) });
        let ((low, enters), (high, leaves)) = if self.travel.y == 0.0 {
            (self.level_end(ray, -1.0), self.level_end(ray, 1.0))
        } else {
            let ends = [self.slice(ray, times.low), self.slice(ray, times.high)];
            (self.end(ray, &ends, -1.0), self.end(ray, &ends, 1.0))
        };
        Interval { low, high }.only_where(times.exists() & enters & leaves)
    }
}
