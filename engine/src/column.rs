//! An upright mill whose flutes reach out of the stock, as one solid with no top.

use crate::solid::{Form, SLIVER_MM, Sweep, Vec3f};

/// Above any stock.
pub(crate) const ENDLESS_MM: f32 = 1e6;

/// All within `corner` of a cylinder of radius `ring`, which rises along Z from `base` without end.
/// A flat mill has no corner, and a ball-nose mill no ring.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Column {
    pub ring: f32,
    pub corner: f32,
    pub base: f32,
}

impl Column {
    pub fn radius(&self) -> f32 {
        self.ring + self.corner
    }

    pub fn is_ball(&self) -> bool {
        self.ring == 0.0
    }

    /// The rounded end, round the base.
    #[inline(always)]
    pub fn tip(&self) -> Option<Form> {
        let Self { ring, corner, .. } = *self;
        let form = if self.is_ball() { Form::Sphere { radius: corner } } else { Form::Torus { ring, corner } };
        (corner > 0.0).then_some(form)
    }

    /// From the base up. It overlaps a tip a little, so that no ray slips between the two.
    #[inline(always)]
    pub fn flank(&self) -> Form {
        Form::Frustum { heights: [-self.corner.min(SLIVER_MM / 2.0), ENDLESS_MM], radii: [self.radius(); 2] }
    }

    /// The part that has its underside.
    #[inline(always)]
    pub fn end(&self) -> Form {
        self.tip().unwrap_or(self.flank())
    }

    /// The sweep of its base, which is that of its tip and flank.
    #[inline(always)]
    pub fn at_base(&self, sweep: &Sweep) -> Sweep {
        Sweep { from: sweep.from + Vec3f::z() * self.base, ..*sweep }
    }

    /// The part that a point from the reference point lies nearest to, and the point as that part has it.
    pub fn part_at(&self, point: &Vec3f) -> (Form, Vec3f) {
        let point = point - Vec3f::z() * self.base;
        self.tip().map_or((self.flank(), point), |tip| (tip, point.xy().push(point.z.min(0.0))))
    }

    /// As [`Form::grown`]. With both below zero it shrinks, to what this one holds wherever it is shifted so far.
    #[inline(always)]
    pub fn grown(&self, radial: f32, axial: f32) -> Self {
        if self.ring > 0.0 && self.ring + radial > 0.0 {
            return Self { ring: self.ring + radial, base: self.base - axial, ..*self };
        }
        Self { corner: self.corner + radial, base: self.base - axial, ..*self }
    }
}
