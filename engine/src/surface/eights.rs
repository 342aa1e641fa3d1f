//! Eight vectors at a time.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use crate::solid::Vec3f;

pub(super) const LANES: usize = 8;

/// As they are kept: all the `x`, then `y`, then `z`.
pub(super) type Stored = [[f32; LANES]; 3];

#[derive(Clone, Copy)]
pub(super) struct Vectors<S: Simd>(pub [f32x8<S>; 3]);

impl<S: Simd> Vectors<S> {
    #[inline(always)]
    pub fn load(simd: S, [x, y, z]: &Stored) -> Self {
        Self([f32x8::from_slice(simd, x), f32x8::from_slice(simd, y), f32x8::from_slice(simd, z)])
    }

    #[inline(always)]
    pub fn splat(simd: S, vector: Vec3f) -> Self {
        Self([f32x8::splat(simd, vector.x), f32x8::splat(simd, vector.y), f32x8::splat(simd, vector.z)])
    }

    #[inline(always)]
    pub fn stored(self) -> Stored {
        [self.0[0].into(), self.0[1].into(), self.0[2].into()]
    }

    #[inline(always)]
    pub fn sum(self) -> Vec3f {
        Vec3f::new(self.0[0].reduce_sum(), self.0[1].reduce_sum(), self.0[2].reduce_sum())
    }

    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        Self([self.0[0] - other.0[0], self.0[1] - other.0[1], self.0[2] - other.0[2]])
    }

    #[inline(always)]
    pub fn times(self, by: f32x8<S>) -> Self {
        Self([self.0[0] * by, self.0[1] * by, self.0[2] * by])
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f32x8<S> {
        self.0[0] * other.0[0] + self.0[1] * other.0[1] + self.0[2] * other.0[2]
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        Self([b * z - c * y, c * x - a * z, a * y - b * x])
    }
}
