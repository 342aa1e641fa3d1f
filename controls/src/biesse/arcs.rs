//! The curves of G2 to G11, in the program's own coordinates (manual, A.3.12).

use std::f64::consts::TAU;

use proveout_kinematics::Vec3;

use super::state::State;
use crate::contour::{Arc, Element, SAME_POINT_MM};

/// How far a point may lie off its circle or ellipse.
pub(super) const SLACK_MM: f64 = 0.1;
/// How far the arcs that stand for an ellipse may stray from it.
const ELLIPSE_MM: f64 = 0.001;

/// 1 for a code that turns from +X towards +Y, else -1.
pub(super) fn sense(mode: u32) -> f64 {
    if matches!(mode, 3 | 5 | 8) { 1.0 } else { -1.0 }
}

/// What the mode makes of a line between the same ends. `heading` is that of the element before.
pub(super) fn curves(line: Element, heading: Vec3, state: &State) -> Result<Vec<Element>, String> {
    let (ends, mode, slack) = ([line.from, line.to], state.mode, SLACK_MM / state.values.unit_mm());
    let centre = Vec3::from(["I", "J", "K"].map(|name| state.values.number(name).unwrap_or(0.0)));
    let is_closed = (line.to - line.from).xy().norm() < SAME_POINT_MM;
    let arc = match mode {
        2 | 3 => Some(Arc::about(centre, ends, Vec3::z(), sense(mode))?.closing_within(ends, slack)?),
        4 | 5 if is_closed => None,
        // A positive radius has its centre right of the chord, whichever way the arc turns.
        4 | 5 => Some(Arc::by_radius(-state.need(&["R"])? * sense(mode), ends, Vec3::z(), sense(mode), slack)?),
        6 => Arc::tangent(heading, ends, Vec3::z())?,
        7 | 8 => return ellipse(line, centre, [state.need(&["RI"])?.abs(), state.need(&["RJ"])?.abs()], state),
        9 | 10 => {
            let normal = plane_of([centre, line.from, line.to]).ok_or(IN_LINE)?;
            Some(Arc::about(centre, ends, normal, if mode == 9 { 1.0 } else { -1.0 })?.closing_within(ends, slack)?)
        }
        11 => Some(through([line.from, centre, line.to]).ok_or(IN_LINE)?),
        _ => None,
    };
    Ok(vec![Element { arc, ..line }])
}

const IN_LINE: &str = "the arc's ends and I, J, K lie on one line, which leaves its plane open: use two arcs";

fn plane_of([first, second, third]: [Vec3; 3]) -> Option<Vec3> {
    let [one, other] = [second, third].map(|point| (point - first).try_normalize(SAME_POINT_MM));
    one?.cross(&other?).try_normalize(1e-6)
}

fn through(points @ [from, middle, to]: [Vec3; 3]) -> Option<Arc> {
    let (normal, one, other) = (plane_of(points)?, middle - from, to - from);
    let spoke = (other * one.norm_squared() - one * other.norm_squared()).cross(&normal);
    Arc::about(from + spoke / (2.0 * one.cross(&other).norm()), [from, to], normal, 1.0).ok()
}

/// As arcs, so that compensation takes it like any other profile.
fn ellipse(line: Element, centre: Vec3, [a, b]: [f64; 2], state: &State) -> Result<Vec<Element>, String> {
    let unit_mm = state.values.unit_mm();
    let on = |angle: f64| Vec3::new(centre.x + a * angle.cos(), centre.y + b * angle.sin(), 0.0);
    let [first, last] = [line.from, line.to].map(|point| ((point.y - centre.y) / b).atan2((point.x - centre.x) / a));
    let misses = [line.from - on(first), line.to - on(last)];
    let is_on = |miss: &Vec3, angle: f64| {
        let normal = Vec3::new(b * angle.cos(), a * angle.sin(), 0.0).normalize();
        miss.dot(&normal).abs() * unit_mm <= SLACK_MM
    };
    if a.min(b) * unit_mm < SLACK_MM || !is_on(&misses[0], first) || !is_on(&misses[1], last) {
        return Err("an end of this arc is off its ellipse: check the centre, RI and RJ".into());
    }
    let angle = ((last - first) * sense(state.mode)).rem_euclid(TAU);
    let sweep = if angle * a < SAME_POINT_MM { TAU } else { angle };
    // An arc through three points strays with the cube of its angle.
    let longest = (40.0 * ELLIPSE_MM / unit_mm * a.min(b) / (a * a - b * b).abs()).cbrt().clamp(0.005, 0.5);
    let count = (sweep / longest).ceil();
    let at =
        |step: f64| on(first + sweep * sense(state.mode) * step / count) + misses[0].lerp(&misses[1], step / count);
    let piece = |step: u32| {
        let points = [0.0, 0.5, 1.0].map(|part| at(f64::from(step) + part));
        let arc = through(points.map(|point| Vec3::new(point.x, point.y, 0.0)));
        Element { from: points[0], to: points[2], arc, ..line }
    };
    Ok((0..count as u32).map(piece).collect())
}
