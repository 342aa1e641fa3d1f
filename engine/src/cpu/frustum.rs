//! Where rays meet a swept cone or cylinder of any direction, in closed form.
//!
//! The pairs (distance along the ray, distance travelled) at which the ray's point is in the solid form a convex
//! region, bounded by a conic and four lines. Its extremes along the ray lie on one of five lines: the sweep's two
//! ends, the two rims, and the line on which the travel grazes the flank. Each is clipped to the region. Every
//! point found is truly inside, so a line that is badly conditioned can do no harm.

use fearless_simd::prelude::*;

use super::kernels::{Kernel, SolidFrame};
use super::lanes::{FAR, Interval, Lanes, Points, nonzero, splat};
use crate::solid::Vec3f;

pub(super) struct Frustum {
    frame: SolidFrame,
    heights: [f32; 2],
    /// The radius at height 0, and its growth with height.
    waist: f32,
    slope: f32,
    /// No point of the region is further from its origin.
    reach: f32,
    lines: [Option<Line>; 3],
}

/// The pairs at which the ray's point has `point · normal = level`.
struct Line {
    normal: Vec3f,
    level: f32,
    /// The line's unit normal, as (along the ray, travelled).
    across: [f32; 2],
    is_rim: bool,
}

impl Frustum {
    pub fn new(heights: [f32; 2], radii: [f32; 2], travel: &Vec3f, axis: &Vec3f) -> Self {
        let frame = SolidFrame::new(travel, axis);
        let slope = (radii[1] - radii[0]) / (heights[1] - heights[0]);
        let (waist, heading) = (radii[0] - slope * heights[0], frame.heading);
        let line = |normal: Vec3f, level: f32, is_rim: bool| {
            let across = [normal.dot(&frame.ray), -normal.dot(&heading)];
            let norm = (across[0] * across[0] + across[1] * across[1]).sqrt();
            let line =
                || Line { normal: normal / norm, level: level / norm, across: across.map(|it| it / norm), is_rim };
            (norm > 1e-6 && frame.length > 1e-6).then(line)
        };
        let rim = |end: usize| line(Vec3f::z(), heights[end], true).filter(|_| radii[end] > 0.0);
        let grazing = Vec3f::new(heading.x, heading.y, -slope * slope * heading.z);
        let lines = [rim(0), rim(1), line(grazing, slope * waist * heading.z, false)];
        let reach = 2.0 * frame.length + heights[0].abs().max(heights[1].abs()) + radii[0].max(radii[1]);
        Self { frame, heights, waist, slope, reach, lines }
    }

    /// Where `point + t * pace` is inside the endless cone.
    #[inline(always)]
    fn in_cone<S: Simd>(&self, point: Points<S>, pace: &Vec3f) -> Interval<S> {
        let (Points { x, y, .. }, radius, flare) =
            (point, point.z.mul_add(self.slope, self.waist), self.slope * pace.z);
        let outside = x.mul_add(x, y.mul_add(y, -radius * radius));
        let (drift, flare_squared) = (pace.xy().norm_squared(), flare * flare);
        if drift + flare_squared < 1e-14 {
            return Interval::everything(x).only_where(outside.simd_lt(0.0));
        }
        let curvature = if drift == flare_squared { 1e-20 } else { drift - flare_squared };
        let half_slope = x.mul_add(pace.x, y.mul_add(pace.y, radius * -flare));
        // As cross products, the discriminant does not cancel far from the axis.
        let (a, b) = (x.mul_add(flare, radius * -pace.x), y.mul_add(flare, radius * -pace.y));
        let c = x.mul_add(pace.y, y * -pace.x);
        let discriminant = a.mul_add(a, b.mul_add(b, -c * c));
        let root = -(half_slope + (discriminant.max(0.0).sqrt() + 1e-20).copysign(half_slope));
        let roots = Interval::spanning(root * (1.0 / curvature), outside / root);
        if curvature > 0.0 {
            roots.only_where(discriminant.simd_gt(0.0))
        } else if flare > 0.0 {
            Interval { low: roots.high, high: splat(x, FAR) }
        } else {
            Interval { low: splat(x, -FAR), high: roots.low }
        }
    }

    #[inline(always)]
    fn in_solid<S: Simd>(&self, point: Points<S>, pace: &Vec3f) -> Interval<S> {
        self.in_cone(point, pace).within(Interval::between(point.z, 1.0 / nonzero(pace.z), self.heights))
    }

    #[inline(always)]
    fn on_line<S: Simd>(&self, origins: Points<S>, line: &Line) -> Interval<S> {
        let (SolidFrame { ray, heading, length, .. }, [along, travelled]) = (&self.frame, line.across);
        let distance = line.level - origins.dot(&line.normal);
        let point = origins.moved(&(ray * along - heading * travelled), distance);
        let pace = -(ray * travelled + heading * along);
        let inside = if line.is_rim { self.in_cone(point, &pace.xy().push(0.0)) } else { self.in_solid(point, &pace) };
        let chord = inside.within(Interval::between(distance * travelled, 1.0 / nonzero(along), [0.0, *length]));
        let base = distance * along;
        Interval::spanning(chord.low.mul_add(-travelled, base), chord.high.mul_add(-travelled, base))
            .only_where(chord.exists() & distance.abs().simd_lt(self.reach))
    }
}

impl Kernel for Frustum {
    const COSTLY: bool = true;

    #[inline(always)]
    fn interval<S: Simd>(&self, x: Lanes<S>, y: Lanes<S>) -> Interval<S> {
        let (frame, origins) = (&self.frame, self.frame.origins(x, y));
        let first = self.in_solid(origins, &frame.ray);
        let last = self.in_solid(origins.moved(&frame.heading, splat(x, -frame.length)), &frame.ray);
        let mut interval = first.only_where(first.exists()).hull(last.only_where(last.exists()));
        for line in self.lines.iter().flatten() {
            interval = interval.hull(self.on_line(origins, line));
        }
        interval
    }
}
