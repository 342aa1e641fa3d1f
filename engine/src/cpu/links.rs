//! Sweeps whose kernel is quick, and the joining of their intervals on each ray.

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use super::face::Face;
use super::kernels::{CylinderAcross, CylinderAlong, Kernel, Sphere};
use super::lanes::{FAR, Interval, Lanes, Mask};
use super::upright::{TorusAcross, TorusAlong};
use crate::solid::{Form, SLIVER_MM, Sweep, Vec3f};

/// An axis that leans less than this counts as lying along the rays, or square to them.
pub(super) const UPRIGHT: f32 = 1e-7;

/// The kernels of spheres, and of cylinders and tori that stand square to the lattice.
pub(super) enum Quick {
    Sphere(Sphere),
    CylinderAlong(CylinderAlong),
    CylinderAcross(CylinderAcross),
    TorusAlong(TorusAlong),
    TorusAcross(TorusAcross),
}

impl Quick {
    /// `travel` and `axis` are in ray coordinates.
    #[inline(always)]
    pub fn new(form: &Form, travel: &Vec3f, axis: &Vec3f) -> Option<Self> {
        let (is_along, is_across) = (axis.x.abs() < UPRIGHT && axis.y.abs() < UPRIGHT, axis.z.abs() < UPRIGHT);
        Some(match *form {
            Form::Sphere { radius } => Self::Sphere(Sphere::new(radius, travel)),
            Form::Torus { ring, corner } if is_along => Self::TorusAlong(TorusAlong::new(ring, corner, travel)),
            Form::Torus { ring, corner } if is_across => {
                Self::TorusAcross(TorusAcross::new(ring, corner, travel, axis))
            }
            Form::Frustum { heights, radii: [radius, top] } if radius == top && is_along => {
                Self::CylinderAlong(CylinderAlong::new(radius, heights, travel, axis))
            }
            Form::Frustum { heights, radii: [radius, top] } if radius == top && is_across => {
                Self::CylinderAcross(CylinderAcross::new(radius, heights, travel, axis))
            }
            _ => return None,
        })
    }
}

impl Kernel for Quick {
    #[inline(always)]
    fn interval<S: Simd>(&self, x: Lanes<S>, y: Lanes<S>) -> Interval<S> {
        match self {
            Self::Sphere(kernel) => kernel.interval(x, y),
            Self::CylinderAlong(kernel) => kernel.interval(x, y),
            Self::CylinderAcross(kernel) => kernel.interval(x, y),
            Self::TorusAlong(kernel) => kernel.interval(x, y),
            Self::TorusAcross(kernel) => kernel.interval(x, y),
        }
    }
}

/// A sweep, ready for the rays of one tile.
pub(super) struct Link {
    kernel: Quick,
    /// In ray coordinates.
    from: Vec3f,
    pub number: u32,
}

impl Link {
    #[inline(always)]
    pub fn new(face: &Face, sweep: &Sweep, form: &Form, number: u32) -> Option<Self> {
        let kernel = Quick::new(form, &face.in_rays(&sweep.travel), &face.in_rays(&sweep.axis))?;
        Some(Self { kernel, from: face.in_rays(&sweep.from), number })
    }

    /// `part` is the tip or the flank.
    #[inline(always)]
    pub fn of_column(face: &Face, sweep: &Sweep, part: &Form, number: u32) -> Self {
        Self::new(face, &Sweep { axis: Vec3f::z(), ..*sweep }, part, number).expect("a column is upright")
    }

    #[inline(always)]
    pub fn interval<S: Simd>(&self, [x, y]: [Lanes<S>; 2]) -> Interval<S> {
        let Interval { low, high } = self.kernel.interval(x - self.from.x, y - self.from.y);
        Interval { low: low + self.from.z, high: high + self.from.z }
    }
}

/// Intervals that overlap, as one.
#[derive(Clone, Copy)]
pub(super) struct Joined<S: Simd> {
    pub interval: Interval<S>,
    /// The sweeps that made its low and high end.
    pub made_by: [u32x16<S>; 2],
}

impl<S: Simd> Joined<S> {
    #[inline(always)]
    pub fn nothing(simd: S) -> Self {
        let interval = Interval { low: Lanes::splat(simd, FAR), high: Lanes::splat(simd, -FAR) };
        Self { interval, made_by: [u32x16::splat(simd, 0); 2] }
    }

    /// The rays on which something lies between the two.
    #[inline(always)]
    pub fn apart_from(&self, other: Interval<S>) -> Mask<S> {
        // It is about `FAR` where either is empty.
        let gap = other.low.max(self.interval.low) - other.high.min(self.interval.high);
        gap.simd_gt(SLIVER_MM) & gap.simd_lt(FAR / 2.0)
    }

    #[inline(always)]
    pub fn add(&mut self, other: Interval<S>, number: u32) {
        let number = u32x16::splat(other.low.simd, number);
        self.made_by = [
            other.low.simd_lt(self.interval.low).select(number, self.made_by[0]),
            other.high.simd_gt(self.interval.high).select(number, self.made_by[1]),
        ];
        self.interval = self.interval.hull(other);
    }
}
