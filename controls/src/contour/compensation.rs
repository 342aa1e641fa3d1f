//! Radius compensation. A contour is gathered from its first point to its last, then offset and run as a whole.

use proveout_kinematics::Vec3;

use super::lead::Contact;
use super::offset::{Piece, TooLarge};
use super::{Arc, ArcFeed, Curve, Element, Ending, Lead, Plane, ROUNDING_MM, Style, Vec2, look_ahead, offset};
use crate::driver::Driver;
use crate::fault::{Blame, Fault, Outcome};

/// A contour is held in memory, so a loop that never ends compensation must be stopped.
const MOST_ELEMENTS: usize = 2_000_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub lead: Lead,
    /// Its end is the first point of the contour.
    pub element: Element,
    /// For the way to the start of the lead.
    pub approach: Style,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Exit {
    pub lead: Lead,
    /// Its end is where the tool is bound for; a lead of a set size only takes the height from it.
    pub element: Element,
    pub lead_style: Style,
}

pub(super) struct Compensation {
    plane: Plane,
    /// 1 if the tool is left of the contour, else -1.
    side: f64,
    radius_mm: f64,
    pub entry: Entry,
    /// What moves in the plane, each with the elements after it that do not.
    groups: Vec<Group>,
    /// Elements before the first that moves in the plane.
    early: Vec<Element>,
    count: usize,
}

struct Group {
    element: Element,
    curve: Curve,
    followers: Vec<Element>,
}

impl Compensation {
    pub fn new(plane: Plane, side: f64, radius_mm: f64, entry: Entry) -> Self {
        let mut groups = Vec::new();
        if let Some(curve) = plane.curve(&entry.element).filter(|_| entry.lead == Lead::Along) {
            let curve = bent_to_start(&curve, radius_mm * side).unwrap_or(curve);
            groups.push(Group { element: entry.element, curve, followers: Vec::new() });
        }
        Self { plane, side, radius_mm, entry, groups, early: Vec::new(), count: 0 }
    }

    pub fn is_at_entry(&self) -> bool {
        self.groups.is_empty()
    }

    pub fn push(&mut self, element: Element) -> Outcome {
        let source = element.style.source;
        self.count += 1;
        if self.count > MOST_ELEMENTS {
            let message = format!("compensation has been on for {MOST_ELEMENTS} blocks: look for a loop with no end");
            return Err(Fault::at(source, message));
        }
        if !self.plane.holds(&element) {
            return Err(Fault::at(source, "this arc is not in the plane of compensation: end compensation before it"));
        }
        match (self.plane.curve(&element), self.groups.last_mut()) {
            (Some(curve), _) => self.groups.push(Group { element, curve, followers: Vec::new() }),
            (None, Some(group)) => group.followers.push(element),
            (None, None) => self.early.push(element),
        }
        Ok(())
    }

    /// Runs the entry and the contour. Returns where and how the tool stands at its end.
    pub fn run(self, driver: &mut Driver) -> Outcome<Option<Touch>> {
        let mut pieces = Vec::new();
        let fits = self.offset(&mut pieces).map_err(|TooLarge(index)| {
            let message = format!(
                "the tool, with a radius of {:.3} mm, is too large for this part of the contour: use a smaller one",
                self.radius_mm
            );
            Fault::at(self.groups[index].element.style.source, message)
        });
        let (Some(first), Some(last)) = (pieces.first(), pieces.last()) else {
            fits?;
            return self.run_without_contour(driver).map(|()| None);
        };
        let touch = self.touch(first, 0.0);
        if self.entry.lead != Lead::Along {
            self.enter(&touch, driver)?;
        }
        self.run_in_place(&self.early, &touch.contact.point, driver)?;
        let mut next_group = 0;
        for (index, piece) in pieces.iter().enumerate() {
            let group = &self.groups[piece.element];
            // Look-ahead may have dropped whole elements; what follows them still happens.
            for passed in &self.groups[next_group..piece.element.max(next_group)] {
                self.run_in_place(&passed.followers, &piece.curve.point(0.0), driver)?;
            }
            next_group = piece.element;
            self.run_piece(piece, group, driver)?;
            if pieces.get(index + 1).is_none_or(|next| next.element != piece.element) {
                self.run_in_place(&group.followers, &piece.curve.point(1.0), driver)?;
                next_group += 1;
            }
        }
        fits.map(|()| Some(self.touch(last, 1.0)))
    }

    fn offset(&self, pieces: &mut Vec<Piece>) -> Result<(), TooLarge> {
        let left_mm = self.radius_mm * self.side;
        let window = self.groups.iter().map(|group| group.element.style.look_ahead).max().unwrap_or(0);
        if window > 0 && left_mm != 0.0 {
            let curves: Vec<Curve> = self.groups.iter().map(|group| group.curve).collect();
            return look_ahead::follow(&curves, left_mm, window, pieces);
        }
        let ending = |group: &Group| {
            let mut endings = [&group.element].into_iter().chain(&group.followers).map(|element| element.style.ending);
            endings.find(|&ending| ending != Ending::Roll).unwrap_or_default()
        };
        offset::follow(
            &self.groups.iter().map(|group| (group.curve, ending(group))).collect::<Vec<_>>(),
            left_mm,
            pieces,
        )
    }

    fn touch(&self, piece: &Piece, share: f64) -> Touch {
        let Group { element, curve, .. } = &self.groups[piece.element];
        let length = piece.curve.length();
        let heading = if length > ROUNDING_MM { piece.curve.heading(share) } else { curve.heading(share) };
        let rise = self.plane.height(&(element.to - element.from));
        let pitch = if element.arc.is_some() && length > ROUNDING_MM { rise / length } else { 0.0 };
        Touch { contact: Contact { point: piece.curve.point(share), heading, side: self.side }, pitch }
    }

    fn run_without_contour(&self, driver: &mut Driver) -> Outcome {
        if !matches!(self.entry.lead, Lead::Direct | Lead::Along) {
            return Err(Fault::at(self.entry.element.style.source, "no contour follows this approach: add one"));
        }
        [&self.entry.element].into_iter().chain(&self.early).try_for_each(|element| driver.run(element))
    }

    fn enter(&self, touch: &Touch, driver: &mut Driver) -> Outcome {
        let (Entry { lead, element, approach }, plane) = (&self.entry, &self.plane);
        let (start, height) = (driver.position(), plane.height(&element.to));
        let Some(curve) = lead.arriving(&touch.contact, &plane.flat(&start)).blame(element.style.source)? else {
            return driver.run(&Element { to: plane.raise(&touch.contact.point, height), ..*element });
        };
        let curve_element = plane.element(&curve, [height - touch.rise(&curve), height], element.style);
        let line = |to: Vec3, style: &Style| Element { extras: element.extras, ..Element::line(start, to, *style) };
        if !matches!(lead, Lead::LineAndArc { .. }) {
            driver.run(&line(plane.raise(&curve.point(0.0), plane.height(&start)), approach))?;
        }
        driver.run(&line(curve_element.from, approach))?;
        driver.run(&curve_element)
    }

    fn run_in_place(&self, elements: &[Element], point: &Vec2, driver: &mut Driver) -> Outcome {
        let moved =
            |element: &Element| Element { to: self.plane.raise(point, self.plane.height(&element.to)), ..*element };
        elements.iter().try_for_each(|element| driver.run(&moved(element)))
    }

    fn run_piece(&self, piece: &Piece, group: &Group, driver: &mut Driver) -> Outcome {
        let Group { element, curve, .. } = group;
        let (start, end) = (self.plane.height(&element.from), self.plane.height(&element.to));
        let mut style = element.style;
        if let (false, Some(path), Some(edge)) = (piece.rolls, piece.curve.radius(), curve.radius()) {
            let factor = (path / edge).max(0.01);
            style.rate = match style.arc_feed {
                ArcFeed::Centre => style.rate,
                ArcFeed::Edge => style.rate.scaled(factor),
                ArcFeed::EdgeWhereSlower => style.rate.scaled(factor.min(1.0)),
            };
        }
        let placed = self.plane.element(&piece.curve, [start, if piece.rolls { start } else { end }], style);
        if placed.arc.is_some() && self.plane.flat(&(placed.from - driver.position())).norm() > offset::JOIN_MM {
            driver.run(&Element::line(placed.from, placed.from, style))?;
        }
        driver.run(&Element { extras: element.extras.filter(|_| !piece.rolls), ..placed })
    }
}

/// The arc whose offset starts where `arc` does, and ends as the offset of `arc` does. `None` for a line.
fn bent_to_start(arc: &Curve, left_mm: f64) -> Option<Curve> {
    arc.radius()?;
    let plane = Plane::across(2);
    let [start, end, heading] =
        [arc.point(0.0), arc.offset(left_mm, 0.0)?.point(1.0), arc.heading(1.0)].map(|it| plane.raise(&it, 0.0));
    let backwards = Arc::tangent(-heading, [end, start], plane.normal).ok()?;
    let bent = plane.curve(&Element { arc: backwards, ..Element::line(end, start, Style::default()) })?;
    bent.part(1.0, 0.0).offset(-left_mm, 0.0)
}

/// An end of the centre's path.
#[derive(Clone, Copy)]
pub(super) struct Touch {
    pub contact: Contact,
    /// The rise per millimetre of a helix that ends here. A lead's arc keeps it.
    pub pitch: f64,
}

impl Touch {
    fn rise(&self, lead: &Curve) -> f64 {
        lead.radius().map_or(0.0, |_| self.pitch * lead.length())
    }

    pub fn leave(&self, exit: &Exit, plane: &Plane, driver: &mut Driver) -> Outcome {
        let Exit { lead, element, lead_style } = exit;
        let Some(curve) = lead.leaving(&self.contact, &plane.flat(&element.to)).blame(lead_style.source)? else {
            return driver.run(element);
        };
        let (height, rise) = (plane.height(&driver.position()), self.rise(&curve));
        driver.run(&plane.element(&curve, [height, height + rise], *lead_style))?;
        let stays_level = plane.height(&(element.to - element.from)) == 0.0;
        let end = if matches!(lead, Lead::LineAndArc { .. }) { plane.flat(&element.to) } else { curve.point(1.0) };
        let to = plane.raise(&end, if stays_level { height + rise } else { plane.height(&element.to) });
        driver.run(&Element { to, ..*element })
    }
}
