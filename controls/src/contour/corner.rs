//! Fillets and chamfers between two elements.

use std::f64::consts::TAU;

use proveout_kinematics::Vec3;

use super::curve::turn_between;
use super::lead::Contact;
use super::{Curve, Element, Lead, Plane, ROUNDING_MM, Style, TANGENT_RADIANS, Vec2};
use crate::transform::Transform;

const CHAMFER_TOO_LONG: &str = "the chamfer is longer than a line or arc beside it: make it smaller";

#[derive(Clone, Copy, Debug)]
pub(crate) enum Corner {
    Fillet {
        radius_mm: f64,
    },
    /// `leg_mm` comes off each leg, in programmed coordinates.
    Chamfer {
        leg_mm: f64,
        transform: Transform,
        /// An arc may be a leg. It loses the part whose chord is that long.
        takes_arcs: bool,
    },
    /// The line before bends into an arc that is tangent to the next element, at its start.
    Approach {
        radius_mm: f64,
    },
    /// The same backwards: an arc leaves the end of the element before, and the next line starts from that.
    Departure {
        radius_mm: f64,
    },
}

/// Shortens both elements, and returns what goes between them.
pub(crate) fn cut(
    corner: &Corner,
    style: Style,
    [before, after]: [&mut Element; 2],
    tool_plane: &Plane,
) -> Result<Option<Element>, String> {
    match *corner {
        Corner::Fillet { radius_mm } => fillet(radius_mm, style, [before, after], tool_plane),
        Corner::Approach { radius_mm } => {
            let contact = tool_plane.curve(after).map(|curve| (curve.point(0.0), -curve.heading(0.0)));
            let arc = bend(radius_mm, contact, before, &before.from, tool_plane)?.map(|arc| arc.part(1.0, 0.0));
            let between = arc.map(|arc| tool_plane.element(&arc, [tool_plane.height(&before.to); 2], style));
            before.to = between.map_or(before.to, |it| it.from);
            Ok(between)
        }
        Corner::Departure { radius_mm } => {
            let contact = tool_plane.curve(before).map(|curve| (curve.point(1.0), curve.heading(1.0)));
            let arc = bend(radius_mm, contact, after, &after.to, tool_plane)?;
            let between = arc.map(|arc| tool_plane.element(&arc, [tool_plane.height(&after.from); 2], style));
            after.from = between.map_or(after.from, |it| it.to);
            Ok(between)
        }
        Corner::Chamfer { leg_mm, transform, takes_arcs: true } if before.arc.is_some() || after.arc.is_some() => {
            let plane = fillet_plane([before, after], tool_plane);
            let leg_mm = leg_mm / transform.programmed_direction(&plane.first).norm();
            let share = |element: &Element| {
                let curve = plane.curve(element)?;
                let along = curve.radius().map_or(leg_mm, |radius| 2.0 * radius * (leg_mm / radius / 2.0).asin());
                (along < curve.length() + ROUNDING_MM).then(|| (curve, (along / curve.length()).min(1.0)))
            };
            let ((first, leave), (second, join)) = share(before).zip(share(after)).ok_or(CHAMFER_TOO_LONG)?;
            shorten(before, &first, [0.0, 1.0 - leave], &plane);
            shorten(after, &second, [join, 1.0], &plane);
            Ok(Some(Element::line(before.to, after.from, style)))
        }
        Corner::Chamfer { leg_mm, transform, .. } => {
            if before.arc.is_some() || after.arc.is_some() {
                return Err("a chamfer needs a straight line on each side: use a fillet beside an arc".into());
            }
            let leg = |element: &Element| {
                let along = element.to - element.from;
                let length = transform.programmed_direction(&along).norm();
                (length + ROUNDING_MM > leg_mm && length > 0.0).then(|| along * (leg_mm / length).min(1.0))
            };
            let (Some(first), Some(second)) = (leg(before), leg(after)) else {
                return Err(CHAMFER_TOO_LONG.into());
            };
            before.to -= first;
            after.from += second;
            Ok(Some(Element::line(before.to, after.from, style)))
        }
    }
}

/// The arc from a point and heading on the contour, to where `line` can run straight to its `far` end.
fn bend(
    radius_mm: f64,
    contact: Option<(Vec2, Vec2)>,
    line: &Element,
    far: &Vec3,
    plane: &Plane,
) -> Result<Option<Curve>, String> {
    let (point, heading) = contact
        .filter(|_| line.arc.is_none())
        .ok_or("a tangential entry or exit joins a straight move to a contour in the plane: check both blocks")?;
    let far = plane.flat(far);
    let contact = Contact { point, heading, side: heading.perp(&(far - point)).signum() };
    Ok(Lead::LineAndArc { radius_mm }.leaving(&contact, &far)?.filter(|arc| arc.length() > ROUNDING_MM))
}

fn fillet(
    radius_mm: f64,
    style: Style,
    [before, after]: [&mut Element; 2],
    tool_plane: &Plane,
) -> Result<Option<Element>, String> {
    let plane = fillet_plane([before, after], tool_plane);
    let (Some(first), Some(second)) = (plane.curve(before), plane.curve(after)) else {
        return Err("a fillet needs a line or arc in one plane on each side: check the blocks around it".into());
    };
    let turn = turn_between(&first, &second);
    if turn.abs() < TANGENT_RADIANS {
        return Ok(None);
    }
    let too_large = || format!("a fillet of radius {radius_mm:.3} mm does not fit this corner: make it smaller");
    let [first_inward, second_inward] = [first, second].map(|curve| curve.offset(radius_mm * turn.signum(), 0.0));
    let centre = first_inward.zip(second_inward).and_then(|(first, second)| first.meeting(&second));
    let centre = centre.ok_or_else(too_large)?;
    let (leave, join) = (first.share_of(&centre, 1.0), second.share_of(&centre, 0.0));
    let on = |curve: &Curve, share: f64| (share - share.clamp(0.0, 1.0)).abs() * curve.length() < ROUNDING_MM;
    if !on(&first, leave) || !on(&second, join) {
        return Err(too_large());
    }
    let (leave, join) = (leave.clamp(0.0, 1.0), join.clamp(0.0, 1.0));
    let (arriving, leaving) = (first.heading(leave), second.heading(join));
    let sweep = (arriving.perp(&leaving) * turn.signum()).atan2(arriving.dot(&leaving)).rem_euclid(TAU) * turn.signum();
    shorten(before, &first, [0.0, leave], &plane);
    shorten(after, &second, [join, 1.0], &plane);
    let heights = [before.to, after.from].map(|point| plane.height(&point));
    Ok(Some(plane.element(&Curve::arc(centre, first.point(leave), sweep), heights, style)))
}

/// Keeps the part between two shares. `curve` is the element, seen in the plane.
fn shorten(element: &mut Element, curve: &Curve, shares: [f64; 2], plane: &Plane) {
    let heights = shares.map(|share| plane.height(&element.from.lerp(&element.to, share)));
    let part = plane.element(&curve.part(shares[0], shares[1]), heights, element.style);
    *element = Element { extras: element.extras, ..part };
}

/// The plane of an arc beside the corner; else the tool's, unless the corner does not show in it.
fn fillet_plane(elements: [&Element; 2], tool_plane: &Plane) -> Plane {
    if let Some(arc) = elements.iter().find_map(|element| element.arc) {
        return Plane::with_normal(arc.normal);
    }
    let [first, second] = elements.map(|element| element.to - element.from);
    match first.cross(&second).try_normalize(1e-12) {
        Some(normal) if normal.dot(&tool_plane.normal).abs() < 1e-6 => Plane::with_normal(normal),
        _ => *tool_plane,
    }
}
