//! Sixteen rays at a time.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, mask32x16, u32x16};

use crate::solid::Vec3f;

pub(crate) type Lanes<S> = f32x16<S>;
pub(crate) type Mask<S> = mask32x16<S>;

/// Beyond any stock.
pub(super) const FAR: f32 = 1e30;

/// A stretch of each ray. It is empty where `low` is above `high`.
#[derive(Clone, Copy)]
pub(super) struct Interval<S: Simd> {
    pub low: Lanes<S>,
    pub high: Lanes<S>,
}

#[inline(always)]
pub(super) fn splat<S: Simd>(like: Lanes<S>, value: f32) -> Lanes<S> {
    Lanes::splat(like.simd, value)
}

/// Changes the places of the mask's lanes.
#[inline(always)]
pub(super) fn store_where<S: Simd>(mask: Mask<S>, values: u32x16<S>, places: &mut [u32; 16]) {
    // Seeing one place read and written, the compiler would use a masked store, which is very slow on AMD.
    mask.select(values, u32x16::load_array_ref(values.simd, std::hint::black_box(places))).store_array(places);
}

/// A divisor that keeps its sign but is never 0, so that the quotient is huge instead of NaN.
#[inline(always)]
pub(super) fn nonzero(value: f32) -> f32 {
    if value.abs() < 1e-9 { 1e-9_f32.copysign(value) } else { value }
}

impl<S: Simd> Interval<S> {
    #[inline(always)]
    pub fn spanning(a: Lanes<S>, b: Lanes<S>) -> Self {
        Self { low: a.min(b), high: a.max(b) }
    }

    #[inline(always)]
    pub fn everything(like: Lanes<S>) -> Self {
        Self { low: splat(like, -FAR), high: splat(like, FAR) }
    }

    #[inline(always)]
    pub fn only_where(self, mask: Mask<S>) -> Self {
        Self { low: mask.select(self.low, splat(self.low, FAR)), high: mask.select(self.high, splat(self.low, -FAR)) }
    }

    #[inline(always)]
    pub fn exists(self) -> Mask<S> {
        self.low.simd_le(self.high)
    }

    #[inline(always)]
    pub fn within(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    #[inline(always)]
    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Where `value + x * pace` lies between two limits.
    #[inline(always)]
    pub fn between(value: Lanes<S>, per_pace: f32, [low, high]: [f32; 2]) -> Self {
        Self::spanning((low - value) * per_pace, (high - value) * per_pace)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Points<S: Simd> {
    pub x: Lanes<S>,
    pub y: Lanes<S>,
    pub z: Lanes<S>,
}

impl<S: Simd> Points<S> {
    #[inline(always)]
    pub fn along(direction: &Vec3f, by: Lanes<S>) -> Self {
        Self { x: by * direction.x, y: by * direction.y, z: by * direction.z }
    }

    #[inline(always)]
    pub fn moved(self, direction: &Vec3f, by: Lanes<S>) -> Self {
        Self {
            x: by.mul_add(direction.x, self.x),
            y: by.mul_add(direction.y, self.y),
            z: by.mul_add(direction.z, self.z),
        }
    }

    #[inline(always)]
    pub fn dot(self, other: &Vec3f) -> Lanes<S> {
        self.x.mul_add(other.x, self.y.mul_add(other.y, self.z * other.z))
    }
}
