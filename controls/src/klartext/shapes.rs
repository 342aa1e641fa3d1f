//! The geometry of path blocks, in programmed coordinates.

use std::f64::consts::TAU;

use proveout_kinematics::{AxisName, CHORD_TOLERANCE_MM, Vec3};

use super::Control;
use super::words::{ABSOLUTE, Coordinate, FEEDS, Given, INCREMENTAL, Word, Words};
use crate::contour::{Arc, Plane, SAME_POINT_MM, Vec2};
use crate::fault::{Blame, Fault, Outcome};
use crate::scanner::Scanner;

/// How far an arc's end may lie off its circle (machine parameter 7431, at its largest).
const CIRCLE_TOLERANCE_MM: f64 = 0.016;

pub(super) const POLAR: &[&str] = &["PR", "PA", "IPR", "IPA"];
pub(super) const COMMON: &[&str] = &["R", "RL", "RR", "M"];
const SPLINE: &[&str] = &["K1X", "K1Y", "K1Z", "K2X", "K2Y", "K2Z", "K3X", "K3Y", "K3Z"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Path {
    Line,
    SingleAxis,
    PolarLine,
    NormalLine,
    Arc,
    PolarArc,
    RadiusArc,
    TangentArc,
    PolarTangentArc,
    Spline,
}

impl Path {
    pub fn names(self) -> [&'static [&'static str]; 5] {
        let own: &[&str] = match self {
            Self::Line | Self::SingleAxis | Self::TangentArc => &[],
            Self::PolarLine | Self::PolarTangentArc => POLAR,
            Self::NormalLine => &["NX", "NY", "NZ", "TX", "TY", "TZ"],
            Self::Arc | Self::RadiusArc => &["DR"],
            Self::PolarArc => &["PA", "IPA", "DR"],
            Self::Spline => SPLINE,
        };
        [ABSOLUTE, INCREMENTAL, FEEDS, COMMON, own]
    }

    pub fn is_straight(self) -> bool {
        matches!(self, Self::Line | Self::SingleAxis | Self::PolarLine | Self::NormalLine)
    }
}

/// The centre of C and the pole of the polar blocks. Its two axes pick their plane.
#[derive(Clone, Copy)]
pub(super) struct Pole {
    centre: Vec3,
    plane: Plane,
    /// The last polar angle, for a tool that stands on the pole.
    degrees: f64,
}

/// The size that R gives, as against `R0`.
pub(super) fn radius_word(words: &Words) -> Outcome<&Word> {
    let radius = words.all().find(|word| word.name == "R" && word.is_size());
    radius.ok_or_else(|| Fault::at(words.source, "this block needs a radius other than 0: add R"))
}

pub(super) fn sense(words: &Words) -> Outcome<f64> {
    match words.get("DR").map(|word| word.given) {
        Some(Given::Sign(sense)) => Ok(sense),
        _ => Err(Fault::at(words.source, "the arc has no direction: add DR+ or DR-")),
    }
}

impl Control<'_> {
    pub(super) fn set_pole(&mut self, scanner: &mut Scanner) -> Outcome {
        let words = self.path_words(scanner, &[&ABSOLUTE[..3], &INCREMENTAL[..3]])?;
        let mut unnamed = (0..3).filter(|&axis| !words.has(ABSOLUTE[axis]) && !words.has(INCREMENTAL[axis]));
        let plane = match (unnamed.next(), unnamed.next()) {
            (Some(axis), None) => Plane::across(axis),
            _ => self.tool_plane(),
        };
        let degrees = self.pole.map_or(0.0, |pole| pole.degrees);
        self.pole = Some(Pole { centre: self.point_from(&words, self.here)?, plane, degrees });
        Ok(())
    }

    fn need_pole(&self, words: &Words) -> Outcome<Pole> {
        self.pole.ok_or_else(|| Fault::at(words.source, "no centre has been set: add a CC block before this one"))
    }

    /// `from`, changed by the block's X, Y and Z.
    pub(super) fn point_from(&self, words: &Words, mut from: Vec3) -> Outcome<Vec3> {
        for name in AxisName::MAIN {
            if let Some(coordinate) = words.axis(name)? {
                from[name as usize] = coordinate.from(from[name as usize], self.unit());
            }
        }
        Ok(from)
    }

    /// The block's end point by PR and PA, and the turn about the pole that leads there, in degrees.
    pub(super) fn polar_point(&mut self, words: &Words) -> Outcome<(Vec3, f64)> {
        let pole = self.need_pole(words)?;
        let (plane, spoke) = (pole.plane, pole.plane.flat(&(self.here - pole.centre)));
        let start = if spoke.norm() > SAME_POINT_MM { spoke.y.atan2(spoke.x).to_degrees() } else { pole.degrees };
        let radius = words.either("PR", "IPR")?.map_or(spoke.norm(), |it| it.from(spoke.norm(), self.unit()));
        let degrees = words.either("PA", "IPA")?.map_or(start, |it| it.from(start, 1.0));
        let straight = self.point_from(words, self.here)?;
        if plane.flat(&(straight - self.here)) != Vec2::zeros() {
            return Err(Fault::at(words.source, "a polar block cannot name the axes of its plane: use PR and PA"));
        }
        self.pole = Some(Pole { degrees, ..pole });
        let (sin, cos) = degrees.to_radians().sin_cos();
        let flat = plane.flat(&pole.centre) + Vec2::new(cos, sin) * radius;
        Ok((plane.raise(&flat, plane.height(&straight)), degrees - start))
    }

    /// The end point, and the arc that leads there.
    pub(super) fn shape(&mut self, path: Path, words: &Words) -> Outcome<(Vec3, Option<Arc>)> {
        let is_polar = matches!(path, Path::PolarLine | Path::PolarArc | Path::PolarTangentArc);
        let (to, turn) = if is_polar { self.polar_point(words)? } else { (self.point_from(words, self.here)?, 0.0) };
        let (ends, normal) = ([self.here, to], self.tool_plane().normal);
        let arc = match path {
            Path::Arc => {
                let Pole { centre, plane, .. } = self.need_pole(words)?;
                let arc = Arc::about(centre, ends, plane.normal, sense(words)?);
                arc.and_then(|arc| arc.closing_within(ends, CIRCLE_TOLERANCE_MM)).map(Some)
            }
            Path::PolarArc => return Ok((to, self.polar_arc(words, ends, turn)?)),
            Path::RadiusArc => {
                let radius = radius_word(words)?.number()? * self.unit();
                Arc::by_radius(radius, ends, normal, sense(words)?, CIRCLE_TOLERANCE_MM / 2.0).map(Some)
            }
            Path::TangentArc | Path::PolarTangentArc => {
                Arc::tangent(self.datum.transform().programmed_direction(&self.contour.heading()), ends, normal)
            }
            _ => Ok(None),
        };
        Ok((to, arc.blame(words.source)?))
    }

    fn polar_arc(&self, words: &Words, ends: [Vec3; 2], turn_degrees: f64) -> Outcome<Option<Arc>> {
        let Pole { centre, plane, .. } = self.need_pole(words)?;
        let Some(Coordinate::By(_)) = words.either("PA", "IPA")? else {
            return Arc::about(centre, ends, plane.normal, sense(words)?).map(Some).blame(words.source);
        };
        if words.has("DR") && sense(words)? * turn_degrees < 0.0 {
            return Err(words.need("DR")?.fault("IPA and DR turn opposite ways: give them the same sign"));
        }
        let arc = Arc::about(centre, ends, plane.normal, 1.0).blame(words.source)?;
        Ok((turn_degrees != 0.0).then_some(Arc { sweep_radians: turn_degrees / 360.0 * TAU, ..arc }))
    }

    /// The chords of a cubic, whose parameter runs from 1 at the start to 0 at `end`.
    pub(super) fn spline_points(&self, words: &Words, end: Vec3) -> Outcome<Vec<Vec3>> {
        let coefficient = |power: usize| {
            let names = [0, 1, 2].map(|axis| SPLINE[3 * (power - 1) + axis]);
            Ok(words.vector(names)?.unwrap_or_default() * self.unit())
        };
        let (linear, square, cubic) = (coefficient(1)?, coefficient(2)?, coefficient(3)?);
        let at = |t: f64| end + (linear + (square + cubic * t) * t) * t;
        // The control allows 0.001 mm; the printed coefficients are rounded too.
        let gap = (at(1.0) - self.here).norm();
        if gap.is_nan() || gap > 0.001 * self.unit() + 1e-4 * (linear.norm() + square.norm() + cubic.norm()) {
            let message = format!("the spline starts {gap:.3} mm from the tool: check its coefficients");
            return Err(Fault::at(words.source, message));
        }
        let bending = (2.0 * square).norm().max((2.0 * square + 6.0 * cubic).norm());
        let chords = (bending / (8.0 * CHORD_TOLERANCE_MM)).sqrt().ceil().clamp(1.0, 1e5) as u32;
        Ok((0..chords).rev().map(|chord| at(f64::from(chord) / f64::from(chords))).collect())
    }
}
