//! A cycle's moves, built in the working plane and by height along the tool axis.

use std::f64::consts::PI;

use proveout_kinematics::{Engagement, Vec3};

use crate::contour::{Curve, Element, Plane, Rate, Style, Vec2};

const MOST_ELEMENTS: usize = 3_000_000;

pub(crate) struct Route {
    pub plane: Plane,
    pub at: Vec2,
    pub height: f64,
    /// Each move takes all but its rate from this.
    pub style: Style,
    elements: Vec<Element>,
}

impl Route {
    pub fn new(plane: Plane, from: &Vec3, style: Style) -> Self {
        Self { plane, at: plane.flat(from), height: plane.height(from), style, elements: Vec::new() }
    }

    pub fn finish(self) -> Result<Vec<Element>, String> {
        if self.elements.len() < MOST_ELEMENTS {
            return Ok(self.elements);
        }
        Err(format!("the cycle would make over {MOST_ELEMENTS} moves: check its infeed and stepover"))
    }

    pub fn is_full(&self) -> bool {
        self.elements.len() >= MOST_ELEMENTS
    }

    /// From where the route is.
    pub fn push(&mut self, element: Element) -> &mut Self {
        let from = self.plane.raise(&self.at, self.height);
        (self.at, self.height) = (self.plane.flat(&element.to), self.plane.height(&element.to));
        if !self.is_full() {
            self.elements.push(Element { from, ..element });
        }
        self
    }

    pub fn go(&mut self, at: Vec2, height: f64, rate: Rate) -> &mut Self {
        let to = self.plane.raise(&at, height);
        self.push(Element::line(to, to, Style { rate, ..self.style }))
    }

    pub fn across(&mut self, at: Vec2, rate: Rate) -> &mut Self {
        self.go(at, self.height, rate)
    }

    pub fn along_axis(&mut self, height: f64, rate: Rate) -> &mut Self {
        self.go(self.at, height, rate)
    }

    pub fn rapid_to(&mut self, height: f64) -> &mut Self {
        self.along_axis(height, Rate::Rapid)
    }

    /// Over to a point at a safe height, which it first rises or sinks to, and then down to another.
    pub fn hop(&mut self, safe: f64, at: Vec2, height: f64) -> &mut Self {
        self.rapid_to(safe).across(at, Rate::Rapid).rapid_to(height)
    }

    pub fn dwell(&mut self, dwell_seconds: f64) -> &mut Self {
        let here = self.plane.raise(&self.at, self.height);
        self.push(Element { dwell_seconds: dwell_seconds.clamp(0.0, 1e6), ..Element::line(here, here, self.style) })
    }

    /// To the curve's start if need be, then along it to a height.
    pub fn curve(&mut self, curve: &Curve, height: f64, rate: Rate) -> &mut Self {
        if (curve.point(0.0) - self.at).norm() > 1e-6 {
            self.across(curve.point(0.0), rate);
        }
        self.push(self.plane.element(curve, [self.height, height], Style { rate, ..self.style }))
    }

    pub fn follow(&mut self, curves: &[Curve], rate: Rate) -> &mut Self {
        curves.iter().fold(self, |route, curve| route.curve(curve, route.height, rate))
    }

    pub fn through(&mut self, points: &[Vec2], rate: Rate) -> &mut Self {
        points.iter().fold(self, |route, point| route.across(*point, rate))
    }

    /// Down to a height no more steeply than `slope`, to and fro along the start of a path that begins here.
    /// A path that is too short for that is left alone.
    pub fn swing_down(
        &mut self,
        path: &[Vec2],
        longest: f64,
        height: f64,
        slope: f64,
        rate: Rate,
    ) -> Result<(), String> {
        let (mut swing, mut length) = (vec![(self.at, 0.0)], 0.0);
        for pair in path.windows(2).filter(|pair| pair[0] != pair[1]) {
            let (whole, room) = ((pair[1] - pair[0]).norm(), longest - length);
            length += whole.min(room);
            swing.push((pair[0].lerp(&pair[1], (room / whole).min(1.0)), length));
            if whole >= room {
                break;
            }
        }
        if length < longest / 20.0 {
            return Ok(());
        }
        let count = super::step_count(height - self.height, 2.0 * length * slope)?;
        let fall = (height - self.height) / (2.0 * length * f64::from(count));
        let back = swing.iter().rev().skip(1).map(|&(point, along)| (point, 2.0 * length - along));
        for _ in 0..count {
            let start = self.height;
            for (point, along) in swing.iter().copied().skip(1).chain(back.clone()) {
                self.go(point, start + fall * along, rate);
            }
        }
        Ok(())
    }

    /// A half circle to a point. `sense` is 1 for counter-clockwise.
    pub fn half_circle(&mut self, to: Vec2, sense: f64, height: f64, rate: Rate) -> &mut Self {
        self.curve(&Curve::arc((self.at + to) / 2.0, self.at, PI * sense), height, rate)
    }

    /// About a centre, from where the route is. Positive turns are counter-clockwise.
    pub fn helix(&mut self, centre: Vec2, turns: f64, height: f64, rate: Rate) -> &mut Self {
        self.curve(&Curve::arc(centre, self.at, 2.0 * PI * turns), height, rate)
    }

    /// Once round a closed path, from where the route is and back, by half circles that are tangent to it.
    pub fn lap(&mut self, curves: &[Curve], rate: Rate) -> &mut Self {
        let Some(first) = curves.first() else { return self };
        let (home, height, start) = (self.at, self.height, first.point(0.0));
        let sense = first.heading(0.0).perp(&(home - start)).signum();
        self.half_circle(start, sense, height, rate).follow(curves, rate).half_circle(home, sense, height, rate)
    }

    /// With the spindle at another speed for a while. `None` stops it.
    pub fn with_spindle(&mut self, spindle_rpm: Option<f64>, moves: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        let before = std::mem::replace(&mut self.style.spindle_rpm, spindle_rpm);
        moves(self).style.spindle_rpm = before;
        self
    }

    /// With a boring bar stopped and turned so that its one edge is off the wall.
    pub fn oriented(&mut self, moves: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        self.style.engagement = Engagement::Oriented;
        self.with_spindle(None, moves).style.engagement = Engagement::Usual;
        self
    }
}
