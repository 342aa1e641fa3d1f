//! Where rays meet a swept sphere, upright cylinder or box. `shaders/src/sweep.wgsl` has the twins.
//!
//! A kernel works in ray coordinates: x and y place the ray, z runs along it, and the sweep starts at the origin.
//! A swept convex solid is convex, so the answer is one interval. Its far end is concave in the time at which the
//! solid is taken, so the best time is the one for an endless sweep, clamped to the sweep.

use fearless_simd::prelude::*;

use super::lanes::{Interval, Lanes, Points, nonzero};
use crate::solid::Vec3f;

pub(super) trait Kernel {
    /// Whether it pays to look for material near the sweep before running the kernel.
    const COSTLY: bool = false;

    fn interval<S: Simd>(&self, x: Lanes<S>, y: Lanes<S>) -> Interval<S>;
}

/// The travel, seen along the rays.
pub(super) struct Track {
    pub heading: [f32; 2],
    pub run: f32,
    per_run: f32,
    pub rise: f32,
    radius_squared: f32,
}

impl Track {
    pub fn new(travel: &Vec3f, radius: f32) -> Self {
        let run = travel.xy().norm();
        let per_run = 1.0 / run.max(1e-9);
        let heading = if run > 1e-9 { [travel.x * per_run, travel.y * per_run] } else { [1.0, 0.0] };
        Self { heading, run, per_run, rise: travel.z, radius_squared: radius * radius }
    }

    #[inline(always)]
    pub fn aside<S: Simd>(&self, x: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        y.mul_add(self.heading[0], x * -self.heading[1])
    }

    /// How far along the track each ray lies, and the square of the half chord that it has of the outline's disc.
    #[inline(always)]
    pub fn place<S: Simd>(&self, x: Lanes<S>, y: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
        let aside = self.aside(x, y);
        (x.mul_add(self.heading[0], y * self.heading[1]), (-aside).mul_add(aside, self.radius_squared))
    }

    #[inline(always)]
    pub fn share<S: Simd>(&self, distance: Lanes<S>) -> Lanes<S> {
        (distance * self.per_run).max(0.0).min(1.0)
    }

    #[inline(always)]
    pub fn hit<S: Simd>(&self, ahead: Lanes<S>, room: Lanes<S>, interval: Interval<S>) -> Interval<S> {
        let beyond = ahead - ahead.max(0.0).min(self.run);
        interval.only_where((beyond * beyond).simd_lt(room))
    }
}

pub(super) struct Sphere {
    track: Track,
    climb: f32,
}

impl Sphere {
    pub fn new(radius: f32, travel: &Vec3f) -> Self {
        Self { track: Track::new(travel, radius), climb: travel.z / travel.norm().max(1e-9) }
    }

    #[inline(always)]
    fn end<S: Simd>(&self, ahead: Lanes<S>, room: Lanes<S>, lead: Lanes<S>, sign: f32) -> Lanes<S> {
        let share = self.track.share(lead.mul_add(sign, ahead));
        let off = share.mul_add(-self.track.run, ahead);
        (-off).mul_add(off, room).max(0.0).sqrt().mul_add(sign, share * self.track.rise)
    }
}

impl Kernel for Sphere {
    #[inline(always)]
    fn interval<S: Simd>(&self, x: Lanes<S>, y: Lanes<S>) -> Interval<S> {
        let (ahead, room) = self.track.place(x, y);
        let lead = room.max(0.0).sqrt() * self.climb;
        let interval = Interval { low: self.end(ahead, room, lead, -1.0), high: self.end(ahead, room, lead, 1.0) };
        self.track.hit(ahead, room, interval)
    }
}

/// A cylinder whose axis runs along the rays.
pub(super) struct CylinderAlong {
    track: Track,
    heights: [f32; 2],
}

impl CylinderAlong {
    pub fn new(radius: f32, [low, high]: [f32; 2], travel: &Vec3f, axis: &Vec3f) -> Self {
        Self { track: Track::new(travel, radius), heights: if axis.z > 0.0 { [low, high] } else { [-high, -low] } }
    }
}

impl Kernel for CylinderAlong {
    #[inline(always)]
    fn interval<S: Simd>(&self, x: Lanes<S>, y: Lanes<S>) -> Interval<S> {
        let (track, (ahead, room)) = (&self.track, self.track.place(x, y));
        let half = room.max(0.0).sqrt();
        let rise = Interval::spanning(track.share(ahead - half) * track.rise, track.share(ahead + half) * track.rise);
        track.hit(ahead, room, Interval { low: rise.low + self.heights[0], high: rise.high + self.heights[1] })
    }
}

/// A cylinder whose axis is square to the rays.
pub(super) struct CylinderAcross {
    axis: [f32; 2],
    heights: [f32; 2],
    radius_squared: f32,
    per_sinking: f32,
    sideways: f32,
    per_sideways: f32,
    rise: f32,
    lead: f32,
}

impl CylinderAcross {
    pub fn new(radius: f32, heights: [f32; 2], travel: &Vec3f, axis: &Vec3f) -> Self {
        let sideways = nonzero(travel.y * axis.x - travel.x * axis.y);
        Self {
            axis: [axis.x, axis.y],
            heights,
            radius_squared: radius * radius,
            per_sinking: -1.0 / nonzero(travel.xy().dot(&axis.xy())),
            sideways,
            per_sideways: 1.0 / sideways,
            rise: travel.z,
            lead: radius * travel.z * sideways.signum() / (sideways * sideways + travel.z * travel.z).sqrt(),
        }
    }

    /// The time nearest to the best, and the square of the half chord then.
    #[inline(always)]
    fn at<S: Simd>(&self, aside: Lanes<S>, times: Interval<S>, sign: f32) -> (Lanes<S>, Lanes<S>) {
        let share = ((aside + self.lead * sign) * self.per_sideways).max(times.low).min(times.high);
        let off = share.mul_add(-self.sideways, aside);
        (share, (-off).mul_add(off, self.radius_squared))
    }
}

impl Kernel for CylinderAcross {
    #[inline(always)]
    fn interval<S: Simd>(&self, x: Lanes<S>, y: Lanes<S>) -> Interval<S> {
        let aside = y.mul_add(self.axis[0], x * -self.axis[1]);
        let level = Interval::between(x.mul_add(self.axis[0], y * self.axis[1]), self.per_sinking, self.heights);
        let times = Interval { low: level.low.max(0.0), high: level.high.min(1.0) };
        let ((early, early_room), (late, late_room)) = (self.at(aside, times, -1.0), self.at(aside, times, 1.0));
        let low = early.mul_add(self.rise, -early_room.max(0.0).sqrt());
        let high = late.mul_add(self.rise, late_room.max(0.0).sqrt());
        Interval { low, high }.only_where(times.exists() & self.at(aside, times, 0.0).1.simd_gt(0.0))
    }
}

/// A swept box lies between six pairs of planes: its own faces, and those that its edges trace.
pub(super) struct Block {
    slabs: [(Vec3f, [f32; 2]); 6],
}

impl Block {
    pub fn new(half: &Vec3f, side: &Vec3f, travel: &Vec3f, axis: &Vec3f) -> Self {
        let edges = [*side, axis.cross(side), *axis];
        let slab = |index: usize| {
            let own = edges[index % 3];
            let normal = if index < 3 { own } else { own.cross(travel).try_normalize(1e-6).unwrap_or(own) };
            let reach: f32 = (0..3).map(|edge| half[edge] * normal.dot(&edges[edge]).abs()).sum();
            (normal, [normal.dot(travel).min(0.0) - reach, normal.dot(travel).max(0.0) + reach])
        };
        Self { slabs: std::array::from_fn(slab) }
    }
}

impl Kernel for Block {
    #[inline(always)]
    fn interval<S: Simd>(&self, x: Lanes<S>, y: Lanes<S>) -> Interval<S> {
        let mut interval = Interval::everything(x);
        for (normal, limits) in &self.slabs {
            let value = x.mul_add(normal.x, y * normal.y);
            interval = interval.within(Interval::between(value, 1.0 / nonzero(normal.z), *limits));
        }
        interval
    }
}

/// The rays and the travel in the solid's own frame, whose z is its axis.
pub(super) struct SolidFrame {
    x: Vec3f,
    y: Vec3f,
    pub ray: Vec3f,
    /// A unit vector, or zero.
    pub heading: Vec3f,
    pub length: f32,
}

impl SolidFrame {
    pub fn new(travel: &Vec3f, axis: &Vec3f) -> Self {
        let first = axis.cross(&if axis.x.abs() < 0.7 { Vec3f::x() } else { Vec3f::y() }).normalize();
        let (second, length) = (axis.cross(&first), travel.norm());
        let [x, y, ray] = [0, 1, 2].map(|index| Vec3f::new(first[index], second[index], axis[index]));
        Self { x, y, ray, heading: (x * travel.x + y * travel.y + ray * travel.z) / length.max(1e-20), length }
    }

    pub fn in_solid(&self, vector: &Vec3f) -> Vec3f {
        self.x * vector.x + self.y * vector.y + self.ray * vector.z
    }

    #[inline(always)]
    pub fn origins<S: Simd>(&self, x: Lanes<S>, y: Lanes<S>) -> Points<S> {
        Points::along(&self.x, x).moved(&self.y, y)
    }
}
