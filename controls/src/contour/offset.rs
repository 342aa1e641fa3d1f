//! The path of a tool's centre beside a contour, corner by corner.

use super::curve::turn_between;
use super::{Curve, Ending, ROUNDING_MM, TANGENT_RADIANS};

/// Offset ends this close are joined as they are, where they have no crossing. It allows for an arc off its radius.
pub(super) const JOIN_MM: f64 = 0.02;

/// A part of the centre's path.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub curve: Curve,
    /// The contour element that it belongs to.
    pub element: usize,
    /// It rolls round the corner before that element.
    pub rolls: bool,
}

/// The element that the tool is too large for.
pub(super) struct TooLarge(pub usize);

/// What the corner between two elements asks of the centre's path.
pub(super) enum Bend {
    None,
    Inside,
    /// With the arc that rolls round it.
    Outside(Curve),
}

pub(super) fn bend(first: &Curve, second: &Curve, left_mm: f64) -> Bend {
    let turn = turn_between(first, second);
    if turn.abs() < TANGENT_RADIANS || (turn * left_mm).abs() < ROUNDING_MM {
        return Bend::None;
    }
    let turns_back = turn.abs() > std::f64::consts::PI - TANGENT_RADIANS;
    if turn * left_mm > 0.0 && !turns_back {
        return Bend::Inside;
    }
    let corner = first.point(1.0);
    let start = corner + super::curve::left_of(&first.heading(1.0)) * left_mm;
    Bend::Outside(Curve::arc(corner, start, -turn.abs() * left_mm.signum()))
}

/// The way round an outside corner by straight lines, in place of the arc `roll`: the share at which the first curve
/// ends, the one at which the second starts, and the lines between. An arc is extended along its tangent.
fn mitre(first: &Curve, second: &Curve, roll: &Curve) -> (f64, f64, Vec<Curve>) {
    let radius = roll.radius().unwrap_or(0.0);
    let run_on = radius * (roll.length() / radius / 2.0).tan().abs().min(1.0);
    let (leave, join) = (first.point(1.0) + roll.heading(0.0) * run_on, second.point(0.0) - roll.heading(1.0) * run_on);
    let (mut end, mut start, mut corners) = (1.0, 0.0, vec![leave, join]);
    match first.radius() {
        Some(_) => corners.insert(0, first.point(1.0)),
        None => end += run_on / first.length(),
    }
    match second.radius() {
        Some(_) => corners.push(second.point(0.0)),
        None => start -= run_on / second.length(),
    }
    let lines = corners.windows(2).map(|pair| Curve::Line { from: pair[0], to: pair[1] });
    (end, start, lines.filter(|line| line.length() > ROUNDING_MM).collect())
}

/// Appends the path to `pieces`, as far as the tool fits.
pub(super) fn follow(contour: &[(Curve, Ending)], left_mm: f64, pieces: &mut Vec<Piece>) -> Result<(), TooLarge> {
    let offset = |element: usize| contour[element].0.offset(left_mm, ROUNDING_MM).ok_or(TooLarge(element));
    let (mut start, mut after_open_corner, mut in_small_step) = (0.0, false, false);
    for (element, (curve, ending)) in contour.iter().enumerate() {
        let own = offset(element)?;
        let (mut end, mut next_start, mut roll) = (1.0, 0.0, Vec::new());
        let next = contour.get(element + 1).filter(|_| *ending != Ending::Square);
        if let Some(((next_curve, next_ending), Ok(next))) = next.map(|next| (next, offset(element + 1))) {
            match (bend(curve, next_curve, left_mm), own.meeting(&next)) {
                (Bend::None, _) => {}
                (Bend::Outside(arc), _) if *ending == Ending::Mitre => {
                    (end, next_start, roll) = mitre(&own, &next, &arc)
                }
                (Bend::Outside(arc), _) if *next_ending == Ending::RollAfterChord => {
                    roll.push(Curve::Line { from: arc.point(0.0), to: arc.point(1.0) });
                }
                (Bend::Outside(arc), meeting)
                    if !matches!(ending, Ending::Intersect | Ending::Sharp) || meeting.is_none() =>
                {
                    roll.push(arc)
                }
                (_, Some(point)) => (end, next_start) = (own.share_of(&point, 1.0), next.share_of(&point, 0.0)),
                _ if (own.point(1.0) - next.point(0.0)).norm() < JOIN_MM => {}
                _ => return Err(TooLarge(element + 1)),
            }
        }
        let backwards = (start - end) * own.length() > ROUNDING_MM;
        if backwards && !in_small_step && *ending != Ending::Intersect {
            return Err(TooLarge(element));
        }
        let curve = match pieces.last() {
            Some(last) if after_open_corner && own.radius().is_none() => {
                Curve::Line { from: last.curve.point(1.0), to: own.point(end) }
            }
            _ => own.part(start, end),
        };
        pieces.push(Piece { curve, element, rolls: false });
        pieces.extend(roll.into_iter().map(|curve| Piece { curve, element: element + 1, rolls: true }));
        (start, after_open_corner, in_small_step) =
            (next_start, *ending == Ending::Square, *ending == Ending::Intersect);
    }
    Ok(())
}
