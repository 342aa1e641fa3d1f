//! The ways onto a contour and off it. They describe the path of the tool's centre.

use std::f64::consts::TAU;

use super::curve::left_of;
use super::{Curve, ROUNDING_MM, Vec2};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Lead {
    /// Straight to or from the compensated point.
    Direct,
    /// The move is the contour's first element, but starts where the tool is. An arc keeps its direction at the end.
    Along,
    Tangent {
        length_mm: f64,
    },
    Normal {
        length_mm: f64,
    },
    /// A negative radius curves towards the contour.
    Arc {
        radius_mm: f64,
        degrees: f64,
    },
    /// An arc, and its tangent to the far point.
    LineAndArc {
        radius_mm: f64,
    },
}

/// Where a lead touches the centre's path.
#[derive(Clone, Copy)]
pub(super) struct Contact {
    pub point: Vec2,
    pub heading: Vec2,
    /// 1 if the tool is left of the contour, else -1.
    pub side: f64,
}

impl Lead {
    /// Puts a lead of a set size at both ends of a path.
    pub fn add_to(&self, path: &mut Vec<Curve>, side: f64) -> Result<(), String> {
        let (Some(&first), Some(&last)) = (path.first(), path.last()) else { return Ok(()) };
        let contact = |curve: Curve, share| Contact { point: curve.point(share), heading: curve.heading(share), side };
        path.splice(..0, self.arriving(&contact(first, 0.0), &Vec2::zeros())?);
        path.extend(self.leaving(&contact(last, 1.0), &Vec2::zeros())?);
        Ok(())
    }

    /// The curve that leaves the contour. `far` is where the tool is bound for.
    pub(super) fn leaving(&self, contact: &Contact, far: &Vec2) -> Result<Option<Curve>, String> {
        let Contact { point, heading, side } = *contact;
        let away = left_of(&heading) * side;
        Ok(Some(match *self {
            Self::Direct | Self::Along => return Ok(None),
            Self::Tangent { length_mm } => Curve::Line { from: point, to: point + heading * length_mm },
            Self::Normal { length_mm } => Curve::Line { from: point, to: point + away * length_mm },
            Self::Arc { radius_mm, degrees } => {
                Curve::arc(point + away * radius_mm, point, degrees.to_radians() * side * radius_mm.signum())
            }
            Self::LineAndArc { radius_mm } => {
                let centre = point + away * radius_mm;
                let (sense, apart) = (side * radius_mm.signum(), (far - centre).norm());
                if apart < radius_mm.abs() - ROUNDING_MM {
                    return Err("the point off the contour lies inside the lead's arc: make the radius smaller".into());
                }
                let (start, goal) = (point - centre, far - centre);
                let to_goal = (start.perp(&goal) * sense).atan2(start.dot(&goal));
                let sweep = (to_goal - (radius_mm.abs() / apart).min(1.0).acos() + 1e-9).rem_euclid(TAU);
                Curve::arc(centre, point, sweep * sense)
            }
        }))
    }

    /// The curve that reaches the contour: the way off it, backwards.
    pub(super) fn arriving(&self, contact: &Contact, far: &Vec2) -> Result<Option<Curve>, String> {
        let reversed = Contact { heading: -contact.heading, side: -contact.side, ..*contact };
        Ok(self.leaving(&reversed, far)?.map(|curve| curve.part(1.0, 0.0)))
    }
}
