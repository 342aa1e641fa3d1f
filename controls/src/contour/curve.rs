//! Lines and arcs in a plane: offsets, crossings and parts. A *share* runs from 0 at a curve's start to 1 at its end.

use std::f64::consts::{PI, TAU};

use proveout_kinematics::{Vec3, perpendicular};

use super::{Arc, Element, SAME_POINT_MM, Style};

pub(crate) type Vec2 = nalgebra::Vector2<f64>;

pub(crate) fn left_of(direction: &Vec2) -> Vec2 {
    Vec2::new(-direction.y, direction.x)
}

fn at_angle(radians: f64) -> Vec2 {
    Vec2::new(radians.cos(), radians.sin())
}

/// A right-handed frame through the origin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plane {
    pub first: Vec3,
    pub second: Vec3,
    pub normal: Vec3,
}

impl Plane {
    /// YZ, ZX or XY, by the index of the axis square to it.
    pub fn across(axis: usize) -> Self {
        let unit = |step: usize| Vec3::ith((axis + step) % 3, 1.0);
        Self { first: unit(1), second: unit(2), normal: unit(0) }
    }

    pub fn with_normal(normal: Vec3) -> Self {
        let first = perpendicular(&normal);
        Self { first, second: normal.cross(&first), normal }
    }

    pub fn flat(&self, point: &Vec3) -> Vec2 {
        Vec2::new(point.dot(&self.first), point.dot(&self.second))
    }

    pub fn height(&self, point: &Vec3) -> f64 {
        point.dot(&self.normal)
    }

    pub fn raise(&self, point: &Vec2, height: f64) -> Vec3 {
        self.first * point.x + self.second * point.y + self.normal * height
    }

    /// Whether the element is a line, or an arc about this plane's normal.
    pub fn holds(&self, element: &Element) -> bool {
        element.arc.is_none_or(|arc| arc.normal.cross(&self.normal).norm() < 1e-9)
    }

    /// The element seen from above. `None` if it does not move in the plane, or is an arc in another.
    pub fn curve(&self, element: &Element) -> Option<Curve> {
        let (from, to) = (self.flat(&element.from), self.flat(&element.to));
        let Some(arc) = element.arc else {
            return ((to - from).norm() > SAME_POINT_MM).then_some(Curve::Line { from, to });
        };
        let centre = self.flat(&arc.centre);
        self.holds(element).then(|| Curve::Arc {
            centre,
            radii: [(from - centre).norm(), (to - centre).norm()],
            start: (from - centre).y.atan2((from - centre).x),
            sweep: arc.sweep_radians * arc.normal.dot(&self.normal).signum(),
        })
    }

    pub fn element(&self, curve: &Curve, heights: [f64; 2], style: Style) -> Element {
        let (from, to) = (self.raise(&curve.point(0.0), heights[0]), self.raise(&curve.point(1.0), heights[1]));
        let arc = match *curve {
            Curve::Arc { centre, sweep, .. } if curve.length() > SAME_POINT_MM => {
                Some(Arc { centre: self.raise(&centre, heights[0]), normal: self.normal, sweep_radians: sweep })
            }
            _ => None,
        };
        Element { arc, ..Element::line(from, to, style) }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Curve {
    Line {
        from: Vec2,
        to: Vec2,
    },
    /// Angles in radians. The radii at its two ends differ by a program's rounding.
    Arc {
        centre: Vec2,
        radii: [f64; 2],
        start: f64,
        sweep: f64,
    },
}

fn radius_at([start, end]: [f64; 2], share: f64) -> f64 {
    start + (end - start) * share.clamp(0.0, 1.0)
}

impl Curve {
    pub fn arc(centre: Vec2, from: Vec2, sweep: f64) -> Self {
        let spoke = from - centre;
        Self::Arc { centre, radii: [spoke.norm(); 2], start: spoke.y.atan2(spoke.x), sweep }
    }

    pub fn point(&self, share: f64) -> Vec2 {
        match *self {
            Self::Line { from, to } => from.lerp(&to, share),
            Self::Arc { centre, radii, start, sweep } => {
                centre + at_angle(start + sweep * share) * radius_at(radii, share)
            }
        }
    }

    pub fn heading(&self, share: f64) -> Vec2 {
        match *self {
            Self::Line { from, to } => (to - from).normalize(),
            Self::Arc { start, sweep, .. } => left_of(&at_angle(start + sweep * share)) * sweep.signum(),
        }
    }

    pub fn length(&self) -> f64 {
        match *self {
            Self::Line { from, to } => (to - from).norm(),
            Self::Arc { radii, sweep, .. } => radius_at(radii, 0.5) * sweep.abs(),
        }
    }

    pub fn radius(&self) -> Option<f64> {
        if let Self::Arc { radii, .. } = *self { Some(radii[0]) } else { None }
    }

    pub fn part(&self, first: f64, last: f64) -> Self {
        match *self {
            Self::Line { .. } => Self::Line { from: self.point(first), to: self.point(last) },
            Self::Arc { centre, radii, start, sweep } => Self::Arc {
                centre,
                radii: [radius_at(radii, first), radius_at(radii, last)],
                start: start + sweep * first,
                sweep: sweep * (last - first),
            },
        }
    }

    /// The parallel curve. `None` for an arc that would turn inside out by more than `slack_mm`.
    pub fn offset(&self, left_mm: f64, slack_mm: f64) -> Option<Self> {
        match *self {
            Self::Line { from, to } => {
                let shift = left_of(&self.heading(0.0)) * left_mm;
                Some(Self::Line { from: from + shift, to: to + shift })
            }
            Self::Arc { centre, radii, start, sweep } => {
                let radii = radii.map(|radius| radius - left_mm * sweep.signum());
                (radii[0].min(radii[1]) > -slack_mm).then(|| Self::Arc {
                    centre,
                    radii: radii.map(|radius| radius.max(0.0)),
                    start,
                    sweep,
                })
            }
        }
    }

    /// The share of the foot of `point` on the whole line or circle; on a circle, the one nearest to `near`.
    pub fn share_of(&self, point: &Vec2, near: f64) -> f64 {
        match *self {
            Self::Line { from, to } => (point - from).dot(&(to - from)) / (to - from).norm_squared(),
            Self::Arc { centre, .. } if (point - centre).norm() < SAME_POINT_MM => near,
            Self::Arc { centre, start, sweep, .. } => {
                let beyond = (point - centre).y.atan2((point - centre).x) - start - sweep * near;
                near + ((beyond + PI).rem_euclid(TAU) - PI) / sweep
            }
        }
    }

    pub fn distance(&self, point: &Vec2) -> f64 {
        let shares = [0.0, 1.0, self.share_of(point, 0.5).clamp(0.0, 1.0)];
        shares.into_iter().map(|share| (self.point(share) - point).norm()).fold(f64::INFINITY, f64::min)
    }

    /// Where the whole line or circle of this curve's end crosses that of the start of `next`.
    pub fn crossings(&self, next: &Self) -> Vec<Vec2> {
        match (*self, *next) {
            (Self::Line { from, .. }, Self::Line { from: other, .. }) => {
                let (own, theirs) = (self.heading(0.0), next.heading(0.0));
                let sine = own.perp(&theirs);
                if sine.abs() < 1e-12 { Vec::new() } else { vec![from + own * (other - from).perp(&theirs) / sine] }
            }
            (Self::Line { from, .. }, Self::Arc { centre, radii: [radius, _], .. }) => {
                line_and_circle(from, self.heading(0.0), centre, radius)
            }
            (Self::Arc { centre, radii: [_, radius], .. }, Self::Line { from, .. }) => {
                line_and_circle(from, next.heading(0.0), centre, radius)
            }
            (
                Self::Arc { centre, radii: [_, radius], .. },
                Self::Arc { centre: other, radii: [other_radius, _], .. },
            ) => {
                let Some(towards) = (other - centre).try_normalize(SAME_POINT_MM) else { return Vec::new() };
                let apart = (other - centre).norm();
                let to_chord = (apart * apart + radius * radius - other_radius * other_radius) / (2.0 * apart);
                line_and_circle(centre + towards * to_chord, left_of(&towards), centre, radius)
            }
        }
    }

    /// The crossing with `next` that lies nearest to the gap between the two.
    pub fn meeting(&self, next: &Self) -> Option<Vec2> {
        let gap = (self.point(1.0) + next.point(0.0)) / 2.0;
        self.crossings(next).into_iter().min_by(|a, b| (a - gap).norm().total_cmp(&(b - gap).norm()))
    }
}

fn line_and_circle(through: Vec2, heading: Vec2, centre: Vec2, radius: f64) -> Vec<Vec2> {
    let foot = through + heading * (centre - through).dot(&heading);
    let apart = (foot - centre).norm();
    if apart > radius + SAME_POINT_MM {
        return Vec::new();
    }
    let half = (radius * radius - apart * apart).max(0.0).sqrt();
    vec![foot - heading * half, foot + heading * half]
}

/// The signed angle, in radians, by which the path turns left from one curve to the next.
pub(crate) fn turn_between(first: &Curve, second: &Curve) -> f64 {
    let (arriving, leaving) = (first.heading(1.0), second.heading(0.0));
    arriving.perp(&leaving).atan2(arriving.dot(&leaving))
}
