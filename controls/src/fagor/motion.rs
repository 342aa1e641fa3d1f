//! Straight moves, arcs in all their forms, polar points, and the corners that join blocks.

use proveout_kinematics::{Axes, AxisName, Vec3};

use super::Fagor8055;
use crate::contour::{Arc, Corner, Element, Plane, Rate, SAME_POINT_MM, Vec2};
use crate::fault::{Blame, Fault, Outcome};
use crate::gcode::block::Block;
use crate::gcode::codes::{Codes, Group};
use crate::gcode::spoke_at;

/// How far an arc's end may lie off its circle. On the control a machine parameter says so.
const ARC_SLACK_MM: f64 = 0.1;

/// All in programmed coordinates.
pub(super) struct Geometry {
    pub plane: Plane,
    pole: Vec2,
    /// The last polar angle, which the position does not tell at the pole.
    degrees: f64,
    /// That in which the last move across the plane ended.
    heading: Vec3,
}

impl Default for Geometry {
    fn default() -> Self {
        Self { plane: Plane::across(2), pole: Vec2::zeros(), degrees: 0.0, heading: Vec3::zeros() }
    }
}

impl Fagor8055<'_> {
    pub(super) fn set_plane(&mut self, code: i32, block: &Block) -> Outcome {
        let named: Vec<usize> =
            block.words.iter().filter_map(|word| AxisName::from_letter(word.letter)).map(|it| it as usize).collect();
        let plane = match (code, &named[..]) {
            (160, &[first @ 0..3, second @ 0..3]) if first != second => {
                let [first, second] = [first, second].map(|axis| Vec3::ith(axis, 1.0));
                Plane { first, second, normal: first.cross(&second) }
            }
            (160, _) => return Err(Fault::at(block.source, "G16 is supported for two of X, Y and Z: name those")),
            _ => Plane::across((190 - code) as usize / 10),
        };
        if plane.normal != self.geometry.plane.normal {
            self.core.refuse_compensation("a change of plane", true, block.source)?;
            (self.geometry, self.cycle) = (Geometry { plane, ..Geometry::default() }, None);
            self.core.modes.plane = plane.normal.iamax();
        }
        Ok(())
    }

    pub(super) fn set_pole(&mut self, block: &Block) -> Outcome {
        let at = self.geometry.plane.flat(&self.core.here.main());
        self.geometry.pole = if block.has_any(b"IJ") { self.pair_mm(block, b"IJ") } else { at };
        Ok(())
    }

    /// Two words as a point of the plane. One that is left out is 0.
    pub(super) fn pair_mm(&mut self, block: &Block, letters: &[u8; 2]) -> Vec2 {
        letters.map(|letter| self.core.length_mm(block, letter).unwrap_or(0.0)).into()
    }

    /// What I, J and K say of the plane. Each goes with its own axis.
    fn centre_words(&mut self, block: &Block, is_absolute: bool) -> Option<Vec3> {
        let plane = self.geometry.plane;
        let letters = [plane.first, plane.second].map(|axis| b"IJK"[axis.iamax()]);
        let given = block.has_any(&letters).then(|| plane.raise(&self.pair_mm(block, &letters), 0.0))?;
        Some(if is_absolute { given } else { self.core.here.main() + given })
    }

    /// Runs the block's move. Returns whether it has one.
    pub(super) fn go(&mut self, block: &Block, codes: &Codes, corner: &Block) -> Outcome<bool> {
        let (source, form, motion) = (block.source, codes.get(Group::ArcForm), self.core.modes.motion.unwrap_or(0));
        let is_arc = motion >= 20 || matches!(form, Some(80 | 90));
        let has_point = block.has_axes() || block.has_any(b"QR") || is_arc && block.has_any(b"IJK");
        if !has_point || codes.get(Group::Plane) == Some(160) {
            return Ok(false);
        }
        self.begin_work(block)?;
        let mut to = self.core.target(block, self.core.here, &[])?;
        if self.core.tilt.feature.is_some() && self.core.driver.tcp.is_none() && !to.same_extras(&self.core.here) {
            // The plane stays with the work, and the tip is placed for the new angles.
            self.core.follow_table(self.core.transforms.working_axes(&to))?;
            to = self.core.target(block, self.core.here, &[])?;
        }
        let (plane, from) = (self.geometry.plane, self.core.here.main());
        let about_centre = is_arc && !matches!(form, Some(80 | 90));
        let mut centre = if about_centre { self.centre_words(block, form == Some(60)) } else { None };
        if block.has(b'Q') || block.has(b'R') && !about_centre {
            let pole = centre.map_or(self.geometry.pole, |centre| plane.flat(&centre));
            to = self.polar_target(block, to, pole)?;
            centre = Some(plane.raise(&pole, 0.0));
        }
        let ends = [from, to.main()];
        let arc = match form {
            _ if !is_arc => None,
            Some(80) => Arc::tangent(self.geometry.heading, ends, plane.normal).blame(source)?,
            Some(90) => {
                let between = self.centre_words(block, !self.core.modes.incremental);
                let between = between.ok_or_else(|| Fault::at(source, "G9 needs a point on the arc: add I and J"))?;
                Some(Arc::through(between, ends, plane.normal).blame(source)?)
            }
            _ => Some(self.arc(block, ends, centre, if motion == 20 { -1.0 } else { 1.0 })?),
        };
        let rate = if motion == 0 && !is_arc { Rate::Rapid } else { self.core.feed_rate(block)? };
        let corner = codes.get(Group::Join).map(|code| self.corner(code, corner)).transpose()?;
        self.travel(to, Element { arc, ..Element::line(from, to.main(), self.core.style(rate, source)) }, corner)?;
        Ok(true)
    }

    pub(super) fn travel(&mut self, to: Axes, element: Element, corner: Option<Corner>) -> Outcome {
        if self.geometry.plane.flat(&element.end_heading()).norm() > SAME_POINT_MM {
            self.geometry.heading = element.end_heading();
        }
        self.core.here = to;
        self.core.travel(Element { extras: Some(self.core.transforms.working_axes(&to)), ..element }, corner)
    }

    fn polar_target(&mut self, block: &Block, to: Axes, pole: Vec2) -> Outcome<Axes> {
        let (plane, steps) = (self.geometry.plane, self.core.modes.incremental);
        if block.has_any(&[plane.first, plane.second].map(|axis| b"XYZ"[axis.iamax()])) {
            return Err(Fault::at(
                block.source,
                "the block gives its end point twice: remove R and Q, or the coordinates",
            ));
        }
        let spoke = plane.flat(&self.core.here.main()) - pole;
        let degrees =
            if spoke.norm() > SAME_POINT_MM { spoke.y.atan2(spoke.x).to_degrees() } else { self.geometry.degrees };
        let changed = |old: f64, given: Option<f64>| given.map_or(old, |given| if steps { old + given } else { given });
        let radius = changed(spoke.norm(), self.core.length_mm(block, b'R'));
        self.geometry.degrees = changed(degrees, block.value(b'Q'));
        Ok(to.with_main(&plane.raise(&(pole + spoke_at(radius, self.geometry.degrees)), plane.height(&to.main()))))
    }

    fn arc(&mut self, block: &Block, ends: [Vec3; 2], centre: Option<Vec3>, sense: f64) -> Outcome<Arc> {
        let normal = self.geometry.plane.normal;
        let radius = if centre.is_none() { self.core.length_mm(block, b'R') } else { None };
        let arc = match (centre, radius) {
            (Some(centre), _) => {
                Arc::about(centre, ends, normal, sense).and_then(|it| it.closing_within(ends, ARC_SLACK_MM))
            }
            (None, Some(radius)) => Arc::by_radius(radius, ends, normal, sense, ARC_SLACK_MM),
            (None, None) => Err("the arc has neither a centre nor a radius: add I and J, or R".into()),
        };
        let pitch = self.core.length_mm(block, b"IJK"[normal.iamax()]).filter(|&pitch| pitch != 0.0);
        arc.and_then(|arc| pitch.map_or(Ok(arc), |pitch| arc.with_pitch(ends, pitch))).blame(block.source)
    }

    fn corner(&mut self, code: i32, words: &Block) -> Outcome<Corner> {
        let size = self.core.length_mm(words, b'R').filter(|&size| size > 0.0);
        let size =
            size.ok_or_else(|| Fault::at(words.source, format!("G{} needs its size: add an R above 0", code / 10)))?;
        let (transform, radius_mm) = (self.core.transforms.whole, size * self.frames.factor);
        Ok(match code {
            360 => Corner::Fillet { radius_mm },
            370 => Corner::Approach { radius_mm },
            380 => Corner::Departure { radius_mm },
            _ => Corner::Chamfer { leg_mm: size, transform, takes_arcs: true },
        })
    }
}
