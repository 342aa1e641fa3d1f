//! Axis names, and a position of all of them.

use std::fmt;
use std::ops::{Add, Index, IndexMut, Sub};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Vec3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize, Serialize, JsonSchema)]
pub enum AxisName {
    X,
    Y,
    Z,
    U,
    V,
    W,
    A,
    B,
    C,
}

impl AxisName {
    pub const ALL: [Self; 9] = [Self::X, Self::Y, Self::Z, Self::U, Self::V, Self::W, Self::A, Self::B, Self::C];
    /// The slides that place the tool tip.
    pub const MAIN: [Self; 3] = [Self::X, Self::Y, Self::Z];
    /// The axes that only move when a program names them or asks for a tool direction.
    pub const EXTRA: [Self; 6] = [Self::U, Self::V, Self::W, Self::A, Self::B, Self::C];
    pub const ROTARY: [Self; 3] = [Self::A, Self::B, Self::C];

    #[inline]
    pub fn from_letter(letter: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|name| name.letter() == letter)
    }

    pub fn letter(self) -> u8 {
        b"XYZUVWABC"[self as usize]
    }

    pub fn is_rotary(self) -> bool {
        self >= Self::A
    }
}

impl fmt::Display for AxisName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", char::from(self.letter()))
    }
}

/// A value for every axis, in millimetres or degrees. Axes that the machine lacks stay at 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Axes([f64; 9]);

impl Axes {
    #[inline]
    pub fn main(&self) -> Vec3 {
        Vec3::new(self.0[0], self.0[1], self.0[2])
    }

    #[inline]
    pub fn with_main(mut self, main: &Vec3) -> Self {
        self.0[..3].copy_from_slice(main.as_slice());
        self
    }

    #[inline]
    pub fn same_extras(&self, other: &Self) -> bool {
        self.0[3..] == other.0[3..]
    }

    /// Exact at `share` 1, and for axes that stand still.
    #[inline]
    pub fn towards(&self, to: &Self, share: f64) -> Self {
        if share == 1.0 { *to } else { Self(std::array::from_fn(|i| self.0[i] + (to.0[i] - self.0[i]) * share)) }
    }

    #[inline]
    pub fn slide_travel_mm(&self, to: &Self) -> f64 {
        (0..6).map(|i| (to.0[i] - self.0[i]).powi(2)).sum::<f64>().sqrt()
    }

    #[inline]
    pub fn rotary_travel_degrees(&self, to: &Self) -> f64 {
        (6..9).map(|i| (to.0[i] - self.0[i]).powi(2)).sum::<f64>().sqrt()
    }
}

impl Index<AxisName> for Axes {
    type Output = f64;

    fn index(&self, name: AxisName) -> &f64 {
        &self.0[name as usize]
    }
}

impl IndexMut<AxisName> for Axes {
    fn index_mut(&mut self, name: AxisName) -> &mut f64 {
        &mut self.0[name as usize]
    }
}

impl Add for Axes {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + other.0[i]))
    }
}

impl Sub for Axes {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] - other.0[i]))
    }
}
