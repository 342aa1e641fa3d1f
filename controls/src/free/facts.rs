//! What can be said of a free element, and how far a shape is from each such fact. Angles are degrees.

use super::{angle_residual, at_degrees};
use crate::contour::Vec2;

pub(crate) struct Free {
    /// `None` for a line. 1 is counter-clockwise.
    pub sense: Option<f64>,
    pub facts: Vec<Fact>,
}

/// An element that is solved, as others may refer to it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Known {
    pub end: Vec2,
    pub heading: Option<f64>,
    pub centre: Option<Vec2>,
}

/// What a value counts from.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Origin {
    Zero,
    /// The element before.
    Previous,
    /// Another element of the contour, by its place.
    Element(usize),
    Known(Known),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Place {
    End,
    Centre,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Fact {
    Coordinate {
        of: Place,
        axis: usize,
        value: f64,
        from: Origin,
    },
    PolarRadius {
        of: Place,
        pole: Vec2,
        value: f64,
        from: Origin,
    },
    PolarAngle {
        of: Place,
        pole: Vec2,
        value: f64,
        from: Origin,
    },
    /// At its start. A tangent element turns by 0 from the one before.
    Heading {
        value: f64,
        from: Origin,
    },
    /// In either direction, and perhaps at a distance.
    Parallel {
        to: Origin,
        distance: Option<f64>,
    },
    /// Of an arc, the chord.
    Length(f64),
    Radius(f64),
    /// The angle of an arc's end about its centre; or, as a step, its sweep.
    EndAngle {
        value: f64,
        is_step: bool,
    },
    /// The line or circle passes a point at a distance, on either side.
    Passes {
        point: Vec2,
        distance: f64,
    },
}

/// The heading at the start; a line's length or an arc's sweep; an arc's radius.
pub(super) type Unknowns = [f64; 3];

#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub start: Vec2,
    pub end: Vec2,
    pub centre: Option<Vec2>,
    heading: f64,
    pub sweep_degrees: f64,
}

impl Shape {
    pub fn new(free: &Free, start: Vec2, [heading, extent, radius]: Unknowns) -> Self {
        let Some(sense) = free.sense else {
            return Self {
                start,
                end: start + at_degrees(heading) * extent,
                centre: None,
                heading,
                sweep_degrees: 0.0,
            };
        };
        let centre = start + at_degrees(heading + 90.0 * sense) * radius.abs();
        let sweep_degrees = sense * (extent.rem_euclid(360.0) + 360.0);
        let end = centre + at_degrees(heading - 90.0 * sense + sweep_degrees) * radius.abs();
        Self { start, end, centre: Some(centre), heading, sweep_degrees }
    }

    pub fn known(&self) -> Known {
        Known { end: self.end, heading: Some(self.heading + self.sweep_degrees), centre: self.centre }
    }
}

impl Known {
    fn point(&self, of: Place) -> Vec2 {
        self.centre.filter(|_| of == Place::Centre).unwrap_or(self.end)
    }
}

impl Fact {
    /// Appends this fact's residuals, in millimetres, unless it refers to an element that is not there yet.
    pub(super) fn residuals(&self, own: &Shape, previous: &Known, others: &[Shape], into: &mut Vec<f64>) -> Option<()> {
        let origin = |from: Origin| match from {
            Origin::Zero => Some(None),
            Origin::Previous => Some(Some(*previous)),
            Origin::Element(index) => others.get(index).map(|shape| Some(shape.known())),
            Origin::Known(known) => Some(Some(known)),
        };
        // A step counts from where the element starts, for its centre too.
        let base = |of: Place, from: Origin| {
            Some(origin(from)?.map(|it| if matches!(from, Origin::Previous) { it.end } else { it.point(of) }))
        };
        let degrees = |vector: Vec2| vector.y.atan2(vector.x).to_degrees();
        let radius = own.centre.map(|centre| (own.start - centre).norm());
        match *self {
            Self::Coordinate { of, axis, value, from } => {
                into.push(own.known().point(of)[axis] - value - base(of, from)?.map_or(0.0, |it| it[axis]))
            }
            Self::PolarRadius { of, pole, value, from } => {
                into.push(
                    (own.known().point(of) - pole).norm()
                        - value
                        - base(of, from)?.map_or(0.0, |it| (it - pole).norm()),
                );
            }
            Self::PolarAngle { of, pole, value, from } => {
                into.push(angle_residual(
                    degrees(own.known().point(of) - pole)
                        - value
                        - base(of, from)?.map_or(0.0, |it| degrees(it - pole)),
                ));
            }
            Self::Heading { value, from } => {
                into.push(angle_residual(own.heading - value - origin(from)?.map_or(Some(0.0), |it| it.heading)?))
            }
            Self::Parallel { to, distance } => {
                let other = origin(to)??;
                into.push(angle_residual(2.0 * (own.heading - other.heading?)) / 2.0);
                into.extend(
                    distance
                        .map(|distance| at_degrees(own.heading).perp(&(other.end - own.start)).abs() - distance.abs()),
                );
            }
            Self::Length(length) => into.push((own.end - own.start).norm() - length),
            Self::Radius(value) => into.push(radius? - value.abs()),
            Self::EndAngle { value, is_step: true } => into.push(angle_residual(own.sweep_degrees.abs() - value.abs())),
            Self::EndAngle { value, .. } => into.push(angle_residual(degrees(own.end - own.centre?) - value)),
            Self::Passes { point, distance } => {
                let off = own
                    .centre
                    .zip(radius)
                    .map_or(at_degrees(own.heading).perp(&(point - own.start)), |(centre, radius)| {
                        (point - centre).norm() - radius
                    });
                into.push(if distance == 0.0 { off } else { off.abs() - distance.abs() });
            }
        }
        Some(())
    }
}
