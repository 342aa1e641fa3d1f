//! Where a block's words lead, and the straight moves and arcs that go there.

use proveout_kinematics::{Axes, AxisName, Engagement, Source};

use super::Control;
use super::block::{Block, CHAMFER, FILLET};
use super::codes::{Codes, Group};
use crate::contour::{Corner, Element, Plane, Rate, Style, Vec2};
use crate::fault::{Fault, Outcome};

/// G16: the circle that the last polar block left the tool on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Polar {
    centre: Vec2,
    radius_and_degrees: Option<[f64; 2]>,
}

fn polar_of(spoke: &Vec2) -> [f64; 2] {
    [spoke.norm(), spoke.y.atan2(spoke.x).to_degrees()]
}

pub(crate) fn spoke_at(radius: f64, degrees: f64) -> Vec2 {
    Vec2::new(degrees.to_radians().cos(), degrees.to_radians().sin()) * radius
}

impl Control<'_> {
    /// Runs the modal motion. Returns whether the block had any.
    pub(crate) fn motion(&mut self, block: &Block, codes: &Codes) -> Outcome<bool> {
        if codes.is_empty() && codes.get(Group::Motion).is_some() {
            self.set_motion_mode(codes);
        }
        if self.holes.code().is_some() {
            return self.hole_block(block);
        }
        let names_a_point = block.has_axes() || block.has_any(b"@^");
        match self.modes.motion {
            Some(code @ 50..=53) => return self.spline(block, code, codes.get(Group::Motion).is_some()),
            Some(20 | 30) if names_a_point || block.has_any(b"IJKR") => {}
            Some(0 | 10) if self.tilt.tool_vectors && block.has_any(b"IJK") => {}
            _ if !names_a_point => return Ok(false),
            Some(331) => return self.rigid_tap(block).map(|()| true),
            Some(_) => {}
            None => {
                return Err(Fault::at(block.source, "no motion code is in force for these axis words: add G0 or G1"));
            }
        }
        let code = self.modes.motion.unwrap_or(0);
        let rate = if code == 0 { Rate::Rapid } else { self.feed_rate(block)? };
        let mut style = self.style(rate, block.source);
        style.manner.exact_stop |= codes.get(Group::Aside) == Some(90);
        if code > 380 {
            return self.probe(block, style).map(|()| true);
        }
        self.work_move(block, style, code).map(|()| true)
    }

    /// Before any move in work coordinates.
    pub(crate) fn begin_work(&mut self, block: &Block) -> Outcome {
        let source = block.source;
        if self.driver.tool().is_none() {
            let along = self.tool_axis();
            self.at_rest(|control| control.driver.load_first_listed(along, source))?;
        }
        self.note_units_in_use(source);
        if block.has(b'Z') {
            self.note_length_in_use(source)?;
        }
        // The tool has been jogged to where G92 says. Its height matters only to steps.
        let declared = self.note_offset_in_use(source);
        let stages: &[&[AxisName]] =
            if declared.is_empty() { &[] } else { &[&[AxisName::X, AxisName::Y], &[AxisName::Z]] };
        for names in stages.iter().take(1 + usize::from(self.modes.incremental)) {
            let mut to = self.here;
            declared.iter().filter(|(name, _)| names.contains(name)).for_each(|&(name, value)| to[name] = value);
            self.line_to(to, self.style(Rate::Rapid, source))?;
        }
        Ok(())
    }

    /// `from`, changed by the block's axis words but those of `skipped`.
    pub(crate) fn target(&mut self, block: &Block, mut from: Axes, skipped: &[usize]) -> Outcome<Axes> {
        for word in &block.words {
            if AxisName::from_letter(word.letter).is_none_or(|name| skipped.contains(&(name as usize))) {
                continue;
            }
            let Some((name, value)) = self.axis_value(word, block.source) else { continue };
            from[name] = if self.modes.incremental { from[name] + value } else { value };
            if name > AxisName::Z {
                self.driver.require_axis(name, from[name]).map_err(|message| block.fault(word, message))?;
            }
        }
        Ok(from)
    }

    /// Where the block leads in programmed coordinates, polar words included. An axis may be left as it is.
    pub(crate) fn work_target(&mut self, block: &Block, skipped: Option<usize>) -> Outcome<Axes> {
        let (across, letters) = match self.transforms.polar {
            Some(_) => (self.modes.plane, [1, 2].map(|step| b"XYZ"[(self.modes.plane + step) % 3])),
            None if block.has_any(b"@^") => (2, *b"@^"),
            None => return self.target(block, self.here, skipped.as_slice()),
        };
        if !self.is_fanuc() && (block.has_any(b"XY") || self.modes.plane != 2) {
            return Err(Fault::at(block.source, "polar words work only in G17, and with no X or Y: remove one kind"));
        }
        let to = self.target(block, self.here, &[(across + 1) % 3, (across + 2) % 3, skipped.unwrap_or(usize::MAX)])?;
        if !block.has_any(&letters) {
            return Ok(to);
        }
        let (plane, steps) = (Plane::across(across), self.modes.incremental);
        let (at, mut polar) = (plane.flat(&self.here.main()), self.transforms.polar.unwrap_or_default());
        let [mut radius, mut degrees] = polar.radius_and_degrees.unwrap_or(polar_of(&at));
        if !self.is_fanuc() && at.norm() < 1e-9 && (steps || !block.has(b'^')) {
            return Err(Fault::at(block.source, "at the origin the angle is not known: give @ and ^ in G90"));
        }
        match (self.length_mm(block, letters[0]), steps) {
            (Some(step), true) if !self.is_fanuc() => radius += step,
            (Some(given), _) => (polar.centre, radius) = (if steps { at } else { Vec2::zeros() }, given),
            (None, _) => {}
        }
        if let Some(given) = self.degrees(block, letters[1]) {
            degrees = if steps { degrees + given } else { given };
        }
        self.transforms.polar =
            self.transforms.polar.map(|_| Polar { radius_and_degrees: Some([radius, degrees]), ..polar });
        Ok(to.with_main(&plane.raise(&(polar.centre + spoke_at(radius, degrees)), plane.height(&to.main()))))
    }

    /// A straight move, or with code 20 or 30 an arc.
    pub(crate) fn work_move(&mut self, block: &Block, mut style: Style, code: i32) -> Outcome {
        self.begin_work(block)?;
        if self.tilt.is_dynamic && block.has_any(b"ABC") {
            let to = self.target(block, self.here, &[0, 1, 2])?;
            self.follow_table(self.transforms.working_axes(&to))?;
        }
        let mut to = self.work_target(block, None)?;
        if self.tilt.tool_vectors && code < 20 && block.has_any(b"IJK") {
            let turned = self.along_vector(block, &self.transforms.working_axes(&to))?;
            to = self.transforms.programmed_axes(&turned).with_main(&to.main());
        }
        if !to.same_extras(&self.here) && code != 0 {
            self.note_rotary_feed(block.source);
        }
        // The way back from a probe's touch starts wherever that was.
        if std::mem::take(&mut self.homes.is_probing) {
            style.engagement = Engagement::Probing;
        }
        let ends = [self.here.main(), to.main()];
        let arc =
            if matches!(code, 20 | 30) { self.arc(block, ends, if code == 20 { -1.0 } else { 1.0 })? } else { None };
        let corner = if block.has_any(&[CHAMFER, FILLET]) { self.corner(block, code)? } else { None };
        let extras = Some(self.transforms.working_axes(&to));
        self.here = to;
        self.travel(Element { arc, extras, ..Element::line(ends[0], ends[1], style) }, corner)
    }

    pub(crate) fn line_to(&mut self, to: Axes, style: Style) -> Outcome {
        let (from, extras) = (std::mem::replace(&mut self.here, to).main(), Some(self.transforms.working_axes(&to)));
        self.travel(Element { extras, ..Element::line(from, to.main(), style) }, None)
    }

    fn corner(&mut self, block: &Block, code: i32) -> Outcome<Option<Corner>> {
        let [leg, radius] = [CHAMFER, FILLET].map(|letter| self.length_mm(block, letter).map(f64::abs));
        if code == 0 || leg.is_some() && radius.is_some() {
            return Err(Fault::at(block.source, "a feed move takes one corner word, and a rapid none: remove it"));
        }
        let transform = self.transforms.whole;
        let factor = transform.working_direction(&Plane::across(self.modes.plane).first).norm();
        let chamfer = leg.filter(|&it| it > 0.0).map(|leg_mm| Corner::Chamfer { leg_mm, transform, takes_arcs: true });
        Ok(chamfer.or(radius.filter(|&it| it > 0.0).map(|radius| Corner::Fillet { radius_mm: radius * factor })))
    }

    /// Nothing in a LinuxCNC program tells whether its machine has tool-centre-point kinematics.
    fn note_rotary_feed(&mut self, source: Source) {
        if !self.is_fanuc()
            && self.driver.tcp.is_none()
            && self.tcp_switch().is_none()
            && self.driver.machine().rotaries().count() > 1
        {
            let message = "while the rotary axes turn, X, Y and Z are taken as positions of the slides. \
                           If they mean the tip on the work, set tcp = \"always\"; else tcp = \"never\"";
            self.driver.assume(source, message.into());
        }
    }
}
