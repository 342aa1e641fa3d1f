//! GTL: points, directed lines and directed circles, and profiles that run from one to the next.
//!
//! The manual at hand has two examples and no rules, so only their forms are read, and other ones are refused. A
//! circle's radius is positive counter-clockwise. Of two crossings, a profile takes the first that it comes to.

use std::collections::HashMap;
use std::f64::consts::TAU;

use proveout_kinematics::{Axes, Source};

use super::Series10;
use super::words::Words;
use crate::contour::{Arc, Corner, Curve, Element, Style, Vec2, left_of};
use crate::fault::{Blame, Fault, Outcome};
use crate::gcode::spoke_at;
use crate::scanner::Scanner;

/// How far a point may lie off an element that it starts or ends.
const SLACK_MM: f64 = 0.01;

/// `p`, `l` or `c`, and its number.
pub(super) type ElementName = (u8, u32);

/// A point is a circle of no radius.
#[derive(Clone, Copy)]
enum Figure {
    Line { through: Vec2, heading: Vec2 },
    Circle { centre: Vec2, radius: f64 },
}

#[derive(Default)]
pub(super) struct Gtl {
    figures: HashMap<ElementName, Figure>,
    /// The G21 of the profile that is open.
    opened: Option<Source>,
    /// What the tool is on. Its end is not known until the next is named.
    pending: Option<(Figure, Style)>,
    corner: Option<(Corner, Style)>,
}

impl Gtl {
    pub fn is_open(&self) -> bool {
        self.opened.is_some()
    }

    /// Returns whether the corner has to wait for the element before it.
    pub fn defer_corner(&mut self, corner: Corner, style: Style) -> bool {
        self.corner = self.pending.map(|_| (corner, style));
        self.corner.is_some()
    }
}

impl Figure {
    /// All of it, `left` to its left.
    fn beside(&self, left: f64) -> Curve {
        match *self {
            Self::Line { through, heading } => {
                let from = through + left_of(&heading) * left;
                Curve::Line { from, to: from + heading }
            }
            Self::Circle { centre, radius } => Curve::arc(centre, centre + Vec2::x() * (radius - left).abs(), TAU),
        }
    }

    /// Where a circle of this signed radius about `centre` touches it.
    fn contact(&self, centre: &Vec2, own_radius: f64) -> Vec2 {
        match *self {
            Self::Line { heading, .. } => centre - left_of(&heading) * own_radius,
            Self::Circle { centre: other, radius } => other + (centre - other) * radius / (radius - own_radius),
        }
    }

    fn distance(&self, point: &Vec2) -> f64 {
        match *self {
            Self::Line { through, heading } => heading.perp(&(point - through)).abs(),
            Self::Circle { centre, radius } => ((point - centre).norm() - radius.abs()).abs(),
        }
    }

    /// Orders points by how soon they are reached. On a line, those behind come last.
    fn way(&self, from: &Vec2, to: &Vec2) -> f64 {
        match *self {
            Self::Line { heading, .. } => {
                Some(heading.dot(&(to - from))).filter(|&it| it > -SLACK_MM).unwrap_or(1e9 + (to - from).norm())
            }
            Self::Circle { centre, radius } => {
                let (start, end) = (from - centre, to - centre);
                ((start.perp(&end) * radius.signum()).atan2(start.dot(&end)) - 1e-6).rem_euclid(TAU)
            }
        }
    }

    fn line_at(centre: Vec2, radius: f64, degrees: f64) -> Self {
        let heading = spoke_at(1.0, degrees);
        Self::Line { through: centre - left_of(&heading) * radius, heading }
    }

    fn common_tangent(first: Self, second: Self) -> Option<Self> {
        let (Self::Circle { centre, radius }, Self::Circle { centre: other, radius: other_radius }) = (first, second)
        else {
            return None;
        };
        let apart = other - centre;
        let radians = apart.y.atan2(apart.x) - ((other_radius - radius) / apart.norm()).asin();
        radians.is_finite().then(|| Self::line_at(centre, radius, radians.to_degrees()))
    }

    /// Of those that touch both, the one with the shortest arc from the first to the second.
    fn touching(first: Self, second: Self, radius: f64) -> Option<Self> {
        let sweep = |centre: &Vec2| {
            Self::Circle { centre: *centre, radius }
                .way(&first.contact(centre, radius), &second.contact(centre, radius))
        };
        let centres = first.beside(radius).crossings(&second.beside(radius));
        centres.into_iter().min_by(|a, b| sweep(a).total_cmp(&sweep(b))).map(|centre| Self::Circle { centre, radius })
    }
}

impl Series10<'_> {
    fn figure(&self, (letter, number): ElementName, source: Source) -> Outcome<Figure> {
        let missing =
            || Fault::at(source, format!("{}{number} has not been defined: define it first", char::from(letter)));
        self.gtl.figures.get(&(letter, number)).copied().ok_or_else(missing)
    }

    fn element_name(&self, scanner: &mut Scanner) -> Option<ElementName> {
        let (mut ahead, letter) = (scanner.clone(), scanner.peek_as_written().filter(|it| b"plc".contains(it))?);
        ahead.peek();
        ahead.advance();
        let number = ahead.integer()?;
        *scanner = ahead;
        Some((letter, number))
    }

    fn number_after(&mut self, letter: &str, scanner: &mut Scanner) -> Outcome<Option<f64>> {
        if scanner.eat(letter) { self.word_value(scanner).map(|value| value.or(Some(0.0))) } else { Ok(None) }
    }

    /// One by its name, a circle by `I J r`, or a point by the plane's axes.
    fn read_figure(&mut self, scanner: &mut Scanner) -> Outcome<Figure> {
        if let Some(name) = self.element_name(scanner) {
            return self.figure(name, scanner.source);
        }
        let (unit, plane) = (self.core.modes.unit, self.plane(scanner.source)?);
        if let Some(first) = self.number_after("I", scanner)? {
            let centre = Vec2::new(first, self.number_after("J", scanner)?.unwrap_or(0.0)) * unit;
            let radius = self.number_after("r", scanner)?.ok_or_else(|| scanner.expected("the radius r"))? * unit;
            return Ok(Figure::Circle { centre, radius });
        }
        let mut point = Axes::default();
        for _ in 0..2 {
            let name = self.axis_name(scanner)?;
            point[name] = self.word_value(scanner)?.unwrap_or(0.0) * unit;
        }
        Ok(Figure::Circle { centre: plane.flat(&point.main()), radius: 0.0 })
    }

    /// Returns whether the block defines a point, line or circle.
    pub(super) fn define_element(&mut self, scanner: &mut Scanner) -> Outcome<bool> {
        // With no capitals, `l5=` may be the variable.
        let is_variable = self.is_lower_case && scanner.sees("L") && !scanner.ahead().contains(&b',');
        let Some(name) = (!is_variable).then(|| self.element_name(scanner)).flatten() else { return Ok(false) };
        scanner.require("=")?;
        let first = self.read_figure(scanner)?;
        let figure = match (name.0, first, scanner.eat(",")) {
            (b'p', Figure::Circle { radius: 0.0, .. }, false) | (b'c', Figure::Circle { .. }, false) => Some(first),
            (b'l', Figure::Circle { centre, radius }, true) => match self.number_after("a", scanner)? {
                Some(degrees) => Some(Figure::line_at(centre, radius, degrees)),
                None => Figure::common_tangent(first, self.read_figure(scanner)?),
            },
            (b'c', _, true) => {
                let second = self.read_figure(scanner)?;
                let radius = if scanner.eat(",") { self.number_after("r", scanner)? } else { None };
                radius.and_then(|radius| Figure::touching(first, second, radius * self.core.modes.unit))
            }
            _ => None,
        };
        let message = "this GTL element has no solution, or a form that no manual at hand describes: write the profile in G1 to G3";
        let figure = figure.filter(|_| scanner.done()).ok_or_else(|| Fault::at(scanner.source, message))?;
        self.gtl.figures.insert(name, figure);
        Ok(true)
    }

    /// A block that names an element, or with `opens` has G21.
    pub(super) fn gtl_block(&mut self, words: &Words, opens: bool) -> Outcome {
        let source = words.block.source;
        let refuse = |message: &str| Err(Fault::at(source, message));
        let Some(name) = words.element.filter(|name| words.axes.is_empty() && (!opens || name.0 == b'p')) else {
            return refuse("a GTL block is supported with one element and no axis, and G21 with a point: check it");
        };
        if opens == self.gtl.is_open() {
            return refuse("a GTL profile runs from one G21 to its G20: check both");
        }
        self.begin_work(&words.block)?;
        let (figure, plane) = (self.figure(name, source)?, self.plane(source)?);
        let at = plane.flat(&self.here().main());
        // Only the way to the first point may be a rapid.
        let rate = if opens { self.rate(words)? } else { self.feed_rate(&words.block)? };
        let style = self.core.style(rate, source);
        if opens {
            let message =
                "GTL is inferred from two examples. Of two crossings the first on the way is taken: compare the path";
            self.core.driver.assume(source, message.into());
            self.gtl.opened = Some(source);
        }
        match (self.gtl.pending.take(), figure, name.0 == b'p') {
            (None, Figure::Circle { centre, .. }, true) => self.run_figure(None, centre, style),
            (Some((on, style)), Figure::Circle { centre, .. }, true) if on.distance(&centre) < SLACK_MM => {
                self.run_figure(Some(on), centre, style)
            }
            (None, ..) if figure.distance(&at) < SLACK_MM => {
                self.gtl.pending = Some((figure, style));
                Ok(())
            }
            (Some((on, own_style)), _, false) => {
                let crossings = on.beside(0.0).crossings(&figure.beside(0.0)).into_iter();
                let Some(end) = crossings.min_by(|a, b| on.way(&at, a).total_cmp(&on.way(&at, b))) else {
                    return refuse("this element does not meet the one before it: check both");
                };
                self.gtl.pending = Some((figure, style));
                self.run_figure(Some(on), end, own_style)
            }
            _ => refuse("the point and the element beside it in the profile do not meet: check both"),
        }
    }

    /// To `end`, along a figure or else straight; then the corner that waited for it.
    fn run_figure(&mut self, on: Option<Figure>, end: Vec2, style: Style) -> Outcome {
        let (plane, from) = (self.plane(style.source)?, self.here());
        let ends = [from.main(), plane.raise(&end, plane.height(&from.main()))];
        let arc = match on {
            Some(Figure::Circle { centre, radius }) => {
                Some(Arc::about(plane.raise(&centre, 0.0), ends, plane.normal, radius.signum()).blame(style.source)?)
            }
            _ => None,
        };
        self.travel(&from.with_main(&ends[1]), Element { arc, ..Element::line(ends[0], ends[1], style) }, true)?;
        self.gtl.corner.take().map_or(Ok(()), |(corner, style)| self.cut_corner(corner, style))
    }

    pub(super) fn refuse_pending_element(&self, source: Source) -> Outcome {
        match self.gtl.pending {
            Some(_) => Err(Fault::at(source, "the GTL element before this has no end: name a point on it first")),
            None => Ok(()),
        }
    }

    /// G20.
    pub(super) fn close_gtl(&mut self, source: Source) -> Outcome {
        self.refuse_pending_element(source)?;
        self.gtl.opened = None;
        if self.profile.has_begun() { Ok(()) } else { self.finish_profile() }
    }

    pub(super) fn refuse_open_gtl(&self) -> Outcome {
        self.gtl.opened.map_or(Ok(()), |source| Err(Fault::at(source, "this GTL profile is not closed: add G20")))
    }
}
