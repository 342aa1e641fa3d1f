//! G0 to G3, G28 and G53.

use proveout_kinematics::{Axes, AxisName, Vec3};

use super::block::Block;
use super::codes::Motion;
use super::{Control, Flavour};
use crate::contour::{Arc, Element, Plane, Style};
use crate::fault::{Blame, Fault, Outcome};

const AXIS_LETTERS: &[u8] = b"XYZUVWABC";

impl Control<'_> {
    /// `from`, changed by the block's axis words.
    fn target(&mut self, block: &Block, mut from: Axes) -> Outcome<Axes> {
        for word in &block.words {
            let Some(name) = AxisName::from_letter(word.letter) else { continue };
            let value = word.value * if name.is_rotary() { 1.0 } else { self.modes.unit };
            from[name] = if self.modes.incremental { from[name] + value } else { value };
            if name > AxisName::Z {
                self.driver.require_axis(name, from[name]).map_err(|message| block.fault(word, message))?;
            }
            if self.flavour == Flavour::Fanuc && !word.pointed && value != 0.0 && !self.warned_of_bare_number {
                self.warned_of_bare_number = true;
                let message = "numbers without a point are taken as whole units, though a Fanuc may read thousandths: \
                               add the point";
                self.driver.assume(block.source, message.into());
            }
        }
        Ok(from)
    }

    pub(super) fn motion(&mut self, block: &Block) -> Outcome {
        let is_arc = matches!(self.modes.motion, Motion::Arc(_));
        let vectors = self.frames.tool_vectors && !is_arc;
        if !block.has_any(AXIS_LETTERS) && !((is_arc || vectors) && block.has_any(b"IJK")) {
            return Ok(());
        }
        let unused: &[u8] = if is_arc {
            b""
        } else if vectors {
            b"R"
        } else {
            b"IJKR"
        };
        if let Some(word) = unused.iter().find_map(|&letter| block.word(letter)) {
            return Err(block.fault(word, "a straight move does not take this word: remove it, or add G2 or G3"));
        }
        let style = self.style(block)?;
        self.work_move(block, style, vectors, self.modes.motion)
    }

    fn work_move(&mut self, block: &Block, style: Style, vectors: bool, motion: Motion) -> Outcome {
        if self.driver.tool().is_none() {
            self.driver.load_first_listed(AxisName::Z, block.source)?;
            self.here = self.driver.position();
        }
        self.note_offset_in_use(block);
        let mut target = self.target(block, self.driver.axes().with_main(&self.here))?;
        if vectors && block.has_any(b"IJK") {
            target = self.along_vector(block, &target)?;
        }
        let to = target.main();
        let arc = if let Motion::Arc(sense) = motion { Some(self.arc(block, [self.here, to], sense)?) } else { None };
        self.driver.run(&Element { arc, extras: Some(target), ..Element::line(self.here, to, style) })?;
        self.here = to;
        Ok(())
    }

    fn arc(&self, block: &Block, ends: [Vec3; 2], sense: f64) -> Outcome<Arc> {
        let (across, unit) = (self.modes.plane, self.modes.unit);
        let normal = Plane::across(across).normal;
        if let Some(radius) = block.value(b'R') {
            return Arc::by_radius(radius * unit, ends, normal, sense, 0.002 * unit.sqrt()).blame(block.source);
        }
        let offsets = [b'I', b'J', b'K'].map(|letter| block.word(letter));
        if let Some(word) = offsets[across].filter(|word| word.value != 0.0) {
            return Err(block.fault(word, "this word is not in the arc's plane: remove it, or choose the plane first"));
        }
        if offsets.iter().all(Option::is_none) {
            return Err(Fault::at(block.source, "the arc has neither a centre nor a radius: add I, J, K or R"));
        }
        let given = Vec3::from(offsets.map(|word| word.map_or(0.0, |word| word.value * unit)));
        let centre = if self.modes.absolute_centres { given } else { ends[0] + given };
        let mut arc = Arc::about(centre, ends, normal, sense).blame(block.source)?;
        let mut tolerance_mm = 0.1;
        if self.flavour == Flavour::LinuxCnc {
            tolerance_mm = (arc.spoke(&ends[0]).norm() / 1000.0).clamp(if unit == 1.0 { 0.028 } else { 0.071 }, 2.8);
            if let Some(word) = block.word(b'P') {
                if word.value < 1.0 || word.value.fract() != 0.0 {
                    return Err(block.fault(word, "an arc's P counts its turns: give a whole number from 1"));
                }
                arc.sweep_radians += sense * (word.value - 1.0) * std::f64::consts::TAU;
            }
        }
        arc.closing_within(ends, tolerance_mm).blame(block.source)
    }

    pub(super) fn machine_move(&mut self, block: &Block) -> Outcome {
        if self.modes.incremental {
            return Err(Fault::at(block.source, "G53 does not work under G91: add G90"));
        }
        let style = if self.flavour == Flavour::Fanuc { self.rapid_style(block) } else { self.style(block)? };
        let to = self.target(block, *self.driver.axes())?;
        self.drive(&to, &style)
    }

    /// Through the given point, then the named axes to machine zero. LinuxCNC takes them all if none is named.
    pub(super) fn go_home(&mut self, block: &Block) -> Outcome {
        let style = self.rapid_style(block);
        let stays =
            self.modes.incremental && AXIS_LETTERS.iter().all(|&it| block.value(it).is_none_or(|step| step == 0.0));
        if block.has_any(AXIS_LETTERS) && !stays {
            self.work_move(block, style, false, Motion::Rapid)?;
        }
        let all = self.flavour == Flavour::LinuxCnc && !block.has_any(AXIS_LETTERS);
        let mut to = *self.driver.axes();
        AxisName::ALL.into_iter().filter(|name| all || block.has(name.letter())).for_each(|name| to[name] = 0.0);
        self.drive(&to, &style)
    }

    fn drive(&mut self, to: &Axes, style: &Style) -> Outcome {
        self.driver.drive(to, style)?;
        self.here = self.driver.position();
        Ok(())
    }
}
