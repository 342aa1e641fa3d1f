//! Assisted geometry (manual, A.5): lines and arcs whose ends follow from their neighbours.
//!
//! Each element lies on a *carrier*, a directed line or circle. A point is a circle of no radius, so passing through
//! it and being tangent to a neighbour are one kind of *touch*. A carrier is fixed once it has a touch for each thing
//! that its block leaves out, and an element ends where it meets the next carrier. All is in the program's own
//! coordinates, in which left and counter-clockwise are as on a plot with Y up.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use super::block::Joint;
use crate::contour::{Curve, SAME_POINT_MM, Vec2, left_of};

/// What a block says of its element.
#[derive(Clone, Copy)]
pub(super) struct Given {
    /// `None` for a line. 1 is counter-clockwise.
    pub sense: Option<f64>,
    pub end: [Option<f64>; 2],
    pub centre: Option<Vec2>,
    pub radius: Option<f64>,
    /// A line's direction, or an arc's sweep.
    pub degrees: Option<f64>,
    pub length: Option<f64>,
    pub joint: Option<Joint>,
}

#[derive(Clone, Copy)]
enum Carrier {
    Line {
        point: Vec2,
        heading: Vec2,
    },
    /// The radius is negative if it runs clockwise.
    Circle {
        centre: Vec2,
        radius: f64,
    },
}

struct Step<T> {
    given: Given,
    carrier: Option<Carrier>,
    tag: T,
}

/// The elements that are not solved yet, each with what its caller needs to run it.
pub(super) struct Sequence<T> {
    start: Vec2,
    steps: VecDeque<Step<T>>,
}

const APART: &str = "the elements of this sequence do not meet: check their centres, radii and angles";

impl Given {
    fn point(&self) -> Option<Vec2> {
        Some(Vec2::new(self.end[0]?, self.end[1]?))
    }

    fn heading(&self) -> Option<Vec2> {
        let radians = self.degrees.filter(|_| self.sense.is_none())?.to_radians();
        Some(Vec2::new(radians.cos(), radians.sin()))
    }

    /// A line with an angle and no end needs no `BT`.
    fn is_tangent_to_next(&self) -> bool {
        let is_open = self.heading().is_some() && self.end == [None; 2] && self.length.is_none();
        self.joint.map_or(is_open, |joint| joint.is_tangent)
    }

    fn sign(&self) -> f64 {
        self.joint.map_or(1.0, |joint| joint.sign)
    }

    /// A line from its length and one coordinate. The length's sign picks the greater or the lesser of the other.
    fn completed(mut self, start: Vec2) -> Result<Self, String> {
        let known = (0..2).find(|&axis| self.end[axis].is_some() && self.end[1 - axis].is_none());
        if let (None, None, Some(length), Some(axis)) = (self.sense, self.degrees, self.length, known) {
            let rest = length.powi(2) - (self.end[axis].unwrap_or(0.0) - start[axis]).powi(2);
            if rest < -SAME_POINT_MM {
                return Err("the line is too short to reach its coordinate: check BL".into());
            }
            self.end[1 - axis] = Some(start[1 - axis] + rest.max(0.0).sqrt().copysign(length));
        }
        Ok(self)
    }
}

impl Carrier {
    /// As a curve, moved so far to its left.
    fn beside(self, left: f64) -> Curve {
        match self {
            Self::Line { point, heading } => {
                let from = point + left_of(&heading) * left;
                Curve::Line { from, to: from + heading }
            }
            Self::Circle { centre, radius } => {
                Curve::Arc { centre, radii: [(radius - left).abs(); 2], start: 0.0, sweep: TAU }
            }
        }
    }

    fn distance(self, point: &Vec2) -> f64 {
        match self {
            Self::Line { point: own, heading } => heading.perp(&(point - own)).abs(),
            Self::Circle { centre, radius } => ((point - centre).norm() - radius.abs()).abs(),
        }
    }

    /// Where two carriers that are tangent touch.
    fn contact(self, other: Self) -> Option<Vec2> {
        match (self, other) {
            (Self::Line { heading, .. }, Self::Circle { centre, radius })
            | (Self::Circle { centre, radius }, Self::Line { heading, .. }) => {
                Some(centre - left_of(&heading) * radius)
            }
            (Self::Circle { centre, radius }, Self::Circle { centre: next, radius: second }) => {
                Some(centre + (next - centre).try_normalize(SAME_POINT_MM)? * radius * (radius - second).signum())
            }
            _ => None,
        }
    }
}

impl<T> Default for Sequence<T> {
    fn default() -> Self {
        Self { start: Vec2::zeros(), steps: VecDeque::new() }
    }
}

impl<T> Sequence<T> {
    /// The last element that waits.
    pub fn open(&self) -> Option<&T> {
        self.steps.back().map(|step| &step.tag)
    }

    /// Returns the elements that are solved by this one. `start` counts if none waits, and `slack` is how far
    /// figures that say the same twice may differ.
    pub fn push(&mut self, given: Given, tag: T, start: Vec2, slack: f64) -> Result<Vec<(Curve, T)>, String> {
        let given = if self.steps.is_empty() { given.completed(start)? } else { given };
        self.start = if self.steps.is_empty() { start } else { self.start };
        self.steps.push_back(Step { given, carrier: None, tag });
        let mut solved = Vec::new();
        while !self.steps.is_empty() {
            let count = self.steps.len();
            for place in (0..count).chain((0..count).rev()) {
                self.steps[place].carrier =
                    self.steps[place].carrier.map_or_else(|| self.carrier(place), |it| Ok(Some(it)))?;
            }
            let Some(curve) = self.first_curve(slack)? else { break };
            self.start = curve.point(1.0);
            solved.extend(self.steps.pop_front().map(|step| (curve, step.tag)));
        }
        if self.steps.len() > 2 {
            return Err("three blocks do not determine this sequence: give an end point, a centre or an angle".into());
        }
        Ok(solved)
    }

    /// Of two solutions for the elements from `first` to `last`, the one that a sign picks (manual, A.5.2).
    fn pick<U: Copy>(&self, options: Vec<(Vec2, U)>, [first, last]: [usize; 2], sign: f64) -> Result<U, String> {
        let [(one, kept), (other, rival)] = match options[..] {
            [] => return Err(APART.into()),
            [only] => return Ok(only.1),
            [one, other, ..] => [one, other],
        };
        let by_angle = self.steps.range(first..=last).find_map(|step| step.given.heading());
        let from = self.steps[first].given.centre.unwrap_or(self.start);
        let to = self.steps.range(first + 1..).find_map(|step| step.given.centre.or(step.given.point()));
        let line = by_angle.or(to.map(|to| to - from)).unwrap_or(Vec2::x());
        let (along, left) = (line.dot(&(one - other)), line.perp(&(one - other)));
        Ok(if if along.abs() > left.abs() { along } else { left } * sign >= 0.0 { kept } else { rival })
    }

    fn carrier(&self, place: usize) -> Result<Option<Carrier>, String> {
        let (given, dot) = (&self.steps[place].given, |centre| Carrier::Circle { centre, radius: 0.0 });
        let before = match place.checked_sub(1).map(|before| &self.steps[before]) {
            None => Some(dot(self.start)),
            Some(step) => step.carrier.filter(|_| step.given.is_tangent_to_next()),
        };
        let next = self.steps.get(place + 1).filter(|_| given.is_tangent_to_next()).and_then(|step| step.carrier);
        let after = given.point().map(dot).or(next);
        let Some(sense) = given.sense else { return line(given.heading(), before, after) };
        let around = [place.saturating_sub(1), (place + 1).min(self.steps.len() - 1)];
        let radius = given.radius.map(|radius| radius.abs() * sense);
        let circle = match (given.centre, radius, before, after) {
            (Some(centre), Some(radius), ..) => (centre, radius),
            (None, Some(radius), Some(before), Some(after)) => {
                let centres = before.beside(radius).crossings(&after.beside(radius));
                (
                    self.pick(
                        centres.iter().map(|&it| (it, it)).collect(),
                        around,
                        self.steps[around[0]].given.sign(),
                    )?,
                    radius,
                )
            }
            (Some(centre), None, ..) => {
                let is_after = before.is_none() || given.point().is_some();
                let Some(touch) = (if is_after { after } else { before }) else { return Ok(None) };
                let radii = match touch {
                    Carrier::Line { point, heading } => vec![heading.perp(&(centre - point))],
                    Carrier::Circle { centre: other, radius } => {
                        [1.0, -1.0].map(|it| radius + it * (centre - other).norm()).into()
                    }
                };
                let options = radii
                    .into_iter()
                    .filter(|radius| radius * sense > SAME_POINT_MM)
                    .map(|radius| (touch.contact(Carrier::Circle { centre, radius }).unwrap_or(centre), radius));
                let pair = if is_after { [place, around[1]] } else { [around[0], place] };
                (centre, self.pick(options.collect(), pair, self.steps[pair[0]].given.sign())?)
            }
            _ => return Ok(None),
        };
        Ok(Some(Carrier::Circle { centre: circle.0, radius: circle.1 }))
    }

    /// The end that the first element's own block gives it.
    fn own_end(&self, carrier: Carrier) -> Result<Option<Vec2>, String> {
        let (given, start) = (&self.steps[0].given, self.start);
        let Carrier::Line { heading, .. } = carrier else { return Ok(given.point()) };
        let to_coordinate = (0..2).find_map(|axis| Some((given.end[axis]? - start[axis]) / heading[axis]));
        match given.point().or(to_coordinate.or(given.length).map(|length| start + heading * length)) {
            Some(end) if !(0.0..1e9).contains(&end.norm()) => {
                Err("at this angle the line never reaches its coordinate: check BA".into())
            }
            end => Ok(end),
        }
    }

    fn first_curve(&self, slack: f64) -> Result<Option<Curve>, String> {
        let (Step { given, carrier: Some(carrier), .. }, start) = (&self.steps[0], self.start) else { return Ok(None) };
        if carrier.distance(&start) > slack {
            return Err(APART.into());
        }
        if let (&Carrier::Circle { centre, radius }, None) = (carrier, given.point())
            && let Some(radians) = given.degrees.map(f64::to_radians).or(given.length.map(|length| length / radius))
        {
            return Ok(Some(Curve::arc(centre, start, radians.copysign(radius))));
        }
        let end = match (self.own_end(*carrier)?, self.steps.get(1).and_then(|step| step.carrier)) {
            (Some(end), _) => end,
            (None, None) => return Ok(None),
            (None, Some(next)) if given.is_tangent_to_next() => {
                carrier.contact(next).filter(|point| next.distance(point) <= slack).ok_or(APART)?
            }
            (None, Some(next)) => {
                let points = carrier.beside(0.0).crossings(&next.beside(0.0));
                self.pick(points.iter().map(|&it| (it, it)).collect(), [0, 1], given.sign())?
            }
        };
        match *carrier {
            _ if carrier.distance(&end) > slack => Err(APART.into()),
            Carrier::Line { heading, .. } if given.is_tangent_to_next() && heading.dot(&(end - start)) < -slack => {
                Err("the tangent would run backwards: check the arcs' senses".into())
            }
            Carrier::Line { .. } => Ok(Some(Curve::Line { from: start, to: end })),
            Carrier::Circle { centre, radius } => {
                let (from, to) = (start - centre, end - centre);
                let angle = (from.perp(&to) * radius.signum()).atan2(from.dot(&to)).rem_euclid(TAU);
                let is_none = angle.min(TAU - angle) * radius.abs() < SAME_POINT_MM;
                let angle = if !is_none {
                    angle
                } else if given.point().is_some() {
                    TAU
                } else {
                    0.0
                };
                Ok(Some(Curve::arc(centre, start, angle.copysign(radius))))
            }
        }
    }
}

fn line(heading: Option<Vec2>, before: Option<Carrier>, after: Option<Carrier>) -> Result<Option<Carrier>, String> {
    let circle =
        |touch| if let Some(Carrier::Circle { centre, radius }) = touch { Some((centre, radius)) } else { None };
    let (before, after) = (circle(before), circle(after));
    let heading = match (heading, before, after) {
        (Some(heading), ..) => heading,
        (None, Some(first), Some(second)) => {
            let (between, aside) = (second.0 - first.0, second.1 - first.1);
            let along = Some(between.norm_squared() - aside * aside).filter(|&it| it > 0.0).ok_or(APART)?.sqrt();
            (between * along - left_of(&between) * aside).normalize()
        }
        _ => return Ok(None),
    };
    Ok(before.or(after).map(|(centre, radius)| Carrier::Line { point: centre - left_of(&heading) * radius, heading }))
}
