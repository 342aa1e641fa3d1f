//! The outlines of standard pockets, slots and studs, and the rings that run parallel to them.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::Rotation2;

use super::{Route, step_count};
use crate::contour::{Curve, Rate, Vec2};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Outline {
    /// With rounded corners; so also a circle, and a straight slot.
    Rectangle { centre: Vec2, half: Vec2, corner: f64, turn_radians: f64 },
    /// A slot on an arc, between the centres of its round ends.
    Bend { centre: Vec2, radius: f64, start_radians: f64, sweep_radians: f64, half_width: f64 },
}

/// Counter-clockwise curves, turned round if `sense` is negative.
pub(crate) fn directed(curves: Vec<Curve>, sense: f64) -> Vec<Curve> {
    if sense > 0.0 { curves } else { curves.iter().rev().map(|curve| curve.part(1.0, 0.0)).collect() }
}

impl Outline {
    pub fn circle(centre: Vec2, radius: f64) -> Self {
        Self::Rectangle { centre, half: Vec2::repeat(radius), corner: radius, turn_radians: 0.0 }
    }

    pub fn half_width(&self) -> f64 {
        match *self {
            Self::Rectangle { half, .. } => half.min(),
            Self::Bend { half_width, .. } => half_width,
        }
    }

    /// The line furthest from the walls. For a square or a circle it has no length.
    pub fn spine(&self) -> Curve {
        match *self {
            Self::Rectangle { centre, half, turn_radians, .. } => {
                let reach = Rotation2::new(turn_radians) * half.add_scalar(-half.min());
                Curve::Line { from: centre - reach, to: centre + reach }
            }
            Self::Bend { centre, radius, start_radians, sweep_radians, .. } => {
                Curve::Arc { centre, radii: [radius; 2], start: start_radians, sweep: sweep_radians }
            }
        }
    }

    /// Counter-clockwise, so far inside the outline; outside if negative. A rectangle's ring starts in the middle of
    /// its +X side, a bend's in the middle of its outer wall.
    pub fn ring(&self, inset: f64) -> Vec<Curve> {
        let mut curves = Vec::new();
        match *self {
            Self::Rectangle { centre, half, corner, turn_radians } => {
                let half = half.add_scalar(-inset).sup(&Vec2::zeros());
                let corner = (corner - inset).clamp(0.0, half.min());
                let place = |point: Vec2| centre + Rotation2::new(turn_radians) * point;
                let mut from = place(Vec2::new(half.x, 0.0));
                for (quarter, signs) in [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]].into_iter().enumerate() {
                    let centre = place(half.add_scalar(-corner).component_mul(&Vec2::from(signs)));
                    let arc = Curve::Arc {
                        centre,
                        radii: [corner; 2],
                        start: turn_radians + FRAC_PI_2 * quarter as f64,
                        sweep: FRAC_PI_2,
                    };
                    curves.extend([Curve::Line { from, to: arc.point(0.0) }, arc]);
                    from = arc.point(1.0);
                }
                curves.push(Curve::Line { from, to: place(Vec2::new(half.x, 0.0)) });
            }
            Self::Bend { half_width, sweep_radians, .. } => {
                let spine = if sweep_radians > 0.0 { self.spine() } else { self.spine().part(1.0, 0.0) };
                let [Some(outer), Some(inner)] =
                    [-1.0, 1.0].map(|side| spine.offset(side * (half_width - inset).max(0.0), f64::MAX))
                else {
                    return curves;
                };
                let ends = [
                    Curve::arc(spine.point(1.0), outer.point(1.0), PI),
                    Curve::arc(spine.point(0.0), inner.point(0.0), PI),
                ];
                curves.extend([outer.part(0.5, 1.0), ends[0], inner.part(1.0, 0.0), ends[1], outer.part(0.0, 0.5)]);
            }
        }
        curves.retain(|curve| curve.length() > 1e-6);
        curves
    }

    /// Clears one level from the spine outward, until the tool's centre is `inset` from the walls.
    pub fn clear(&self, route: &mut Route, inset: f64, stepover: f64, sense: f64, rate: Rate) -> Result<(), String> {
        let (room, spine) = ((self.half_width() - inset).max(0.0), self.spine());
        let spine = if (spine.point(0.0) - route.at).norm() <= (spine.point(1.0) - route.at).norm() {
            spine
        } else {
            spine.part(1.0, 0.0)
        };
        route.curve(&spine, route.height, rate);
        if room > 1e-6 {
            // Back along the spine to where the rings start: a chord might leave a bend.
            if let Self::Bend { .. } = self {
                route.curve(&spine.part(1.0, 0.5), route.height, rate);
            }
            let count = step_count(room, stepover)?;
            for ring in (0..count).rev() {
                route.follow(&directed(self.ring(inset + room * f64::from(ring) / f64::from(count)), sense), rate);
            }
        }
        Ok(())
    }
}
