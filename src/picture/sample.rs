//! What one ray has met, and how that compares with another's.

use super::light::Seen;
use super::look::Material;

/// A crease's line sets in at 26 degrees and is full at 40, so that tool marks fade out instead of breaking up.
const CREASE: [f32; 2] = [0.9, 0.766];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Thing {
    Nothing,
    Ground,
    /// A number for each solid, and whether this is a section of it.
    Solid(u16, bool),
}

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub thing: Thing,
    /// In pixels, in the view's frame.
    pub at: Seen,
    pub normal: Seen,
    pub material: Material,
}

impl Sample {
    pub fn is_solid(&self) -> bool {
        matches!(self.thing, Thing::Solid(..))
    }

    pub fn has_edge_with(&self, other: &Self) -> bool {
        self.edge_with(other) > 0.0
    }

    /// How strong a line lies between the two, up to 1.
    pub fn edge_with(&self, other: &Self) -> f32 {
        if !self.is_solid() || self.thing != other.thing {
            return f32::from(self.is_solid() || other.is_solid());
        }
        let between = other.at - self.at;
        let step = self.normal.dot(&between).abs().min(other.normal.dot(&between).abs());
        let crease = ((CREASE[0] - self.normal.dot(&other.normal)) / (CREASE[0] - CREASE[1])).clamp(0.0, 1.0);
        if step > 0.3 && step * step > 0.16 * between.norm_squared() { 1.0 } else { crease.sqrt() }
    }

    pub fn looks_unlike(&self, other: &Self) -> bool {
        let colours = self.material.colour.iter().zip(other.material.colour);
        self.is_solid()
            && (self.normal.dot(&other.normal) < 0.995 || colours.into_iter().any(|(a, b)| a.abs_diff(b) > 8))
    }

    /// How well its light stands for another's.
    pub fn likeness(&self, other: &Self) -> f32 {
        let is_near = self.normal.dot(&(other.at - self.at)).abs() < 3.0 && self.normal.dot(&other.normal) > 0.8;
        match self.thing == other.thing {
            true if is_near => 1.0,
            true => 0.02,
            false => 0.0,
        }
    }
}
