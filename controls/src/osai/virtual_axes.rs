//! What the axes are called (DAN), tilted frames (UPR), and tool-centre-point control (TCP).

use proveout_kinematics::{Axes, AxisName, Frame, Mat3, Preference, Source, Vec3, rotation};

use super::Series10;
use super::variables::GRAMMAR;
use crate::contour::Plane;
use crate::fault::{Blame, Fault, Outcome};
use crate::gcode::frame_with;
use crate::scanner::Scanner;

#[derive(Default)]
pub(super) struct Names {
    /// DAN: each new letter, and the one that it stands for.
    aliases: Vec<(u8, u8)>,
    /// Each virtual axis, and the coordinate that it goes by in the program's frame.
    pub virtuals: Vec<(u8, AxisName)>,
    /// The real axes that the virtual ones drive.
    pub hidden: Vec<AxisName>,
    /// Under UPR 2, 3 and 6: the rotary axes as the program sees them, from the tilted frame.
    pub relative: Option<Axes>,
}

impl Names {
    pub fn axis(&self, letter: u8) -> Result<AxisName, String> {
        let own = self.unaliased(letter)?;
        if let Some(&(_, name)) = self.virtuals.iter().find(|it| it.0 == own) {
            return Ok(name);
        }
        match self.real_axis(letter)? {
            name if self.hidden.contains(&name) => Err(format!(
                "{name} cannot be programmed while virtual axes drive it (NC116): use those, or switch them off"
            )),
            name => Ok(name),
        }
    }

    pub fn real_axis(&self, letter: u8) -> Result<AxisName, String> {
        let message = || format!("which axis {} is depends on the machine: name it with DAN", char::from(letter));
        AxisName::from_letter(self.unaliased(letter)?).ok_or_else(message)
    }

    fn unaliased(&self, letter: u8) -> Result<u8, String> {
        match (self.aliases.iter().find(|it| it.0 == letter), self.aliases.iter().find(|it| it.1 == letter)) {
            (Some(&(_, own)), _) => Ok(own),
            (None, Some(&(alias, _))) => Err(format!("DAN has renamed this axis: call it {}", char::from(alias))),
            (None, None) => Ok(letter),
        }
    }
}

impl Series10<'_> {
    pub(super) fn rename_axes(&mut self, scanner: &mut Scanner) -> Outcome {
        self.names.aliases.clear();
        while !scanner.done() {
            let pair = (self.axis_letter(scanner)?, self.axis_letter(scanner)?);
            self.names.aliases.push(pair);
            scanner.eat(",");
        }
        Ok(())
    }

    /// So many letters, none of them twice, and the comma after them.
    pub(super) fn letters<const N: usize>(&self, scanner: &mut Scanner) -> Outcome<[u8; N]> {
        let (mark, mut letters) = (scanner.mark(), [0; N]);
        for index in 0..N {
            letters[index] = self.axis_letter(scanner)?;
            if letters[..index].contains(&letters[index]) {
                return Err(scanner.fault_from(mark, "an axis stands twice here: name each once"));
            }
        }
        scanner.eat(",");
        Ok(letters)
    }

    pub(super) fn end_virtual_axes(&mut self) {
        self.names = Names { aliases: std::mem::take(&mut self.names.aliases), ..Names::default() };
        (self.frames.tilt, self.frames.plane) = (None, Some(Plane::across(2)));
        self.compose();
    }

    /// UPR.
    pub(super) fn tilt(&mut self, scanner: &mut Scanner) -> Outcome {
        let source = scanner.source;
        self.refuse_wrapped("UPR", source)?;
        if scanner.done() {
            self.refuse_in_profile("the end of UPR", source)?;
            self.end_virtual_axes();
            return Ok(());
        }
        let kind = GRAMMAR.whole(scanner, self, 6, "the type")?;
        scanner.require(",")?;
        let (real, virtuals) = (self.letters::<3>(scanner)?, self.letters::<3>(scanner)?);
        let real = real.map(|letter| self.names.real_axis(letter).ok().filter(|&name| name <= AxisName::Z));
        let ([Some(first), Some(second), Some(third)], true) = (real, kind != 5) else {
            return Err(Fault::at(source, "UPR is supported for X, Y and Z, with types 0 to 4 and 6: check it"));
        };
        let (real, mut values) = ([first, second, third], [0.0; 6]);
        for value in &mut values {
            if !scanner.done() {
                *value = self.formula(scanner)?;
                scanner.eat(",");
            }
        }
        let base = match kind {
            0 | 2 => Frame::IDENTITY,
            1 | 3 => self
                .frames
                .tilt
                .ok_or_else(|| Fault::at(source, "no UPR is on for this one to add to (NC321): use type 0"))?,
            _ => {
                let along = self.core.driver.tool_direction(&self.core.here);
                let level = Vec3::z().cross(&along).try_normalize(1e-6).unwrap_or(Vec3::x());
                let message =
                    "the first axis of UPR 4 and 6 is taken to point along Z × W, which the manual leaves open";
                self.core.driver.assume(source, message.into());
                Frame { turn: frame_with(along, level, source)?, ..Frame::IDENTITY }
            }
        };
        let units = real.map(|name| Vec3::ith(name as usize, 1.0));
        let turn = base.turn * (0..3).map(|index| rotation(&units[index], values[index])).product::<Mat3>();
        let shift: Vec3 = (0..3).map(|index| units[index] * values[3 + index] * self.core.modes.unit).sum();
        self.frames.tilt = Some(Frame { turn, origin: base.origin + shift });
        (self.names.virtuals, self.names.hidden) = (virtuals.into_iter().zip(real).collect(), real.into());
        self.names.relative = None;
        if matches!(kind, 2 | 3 | 6) {
            let seen = turn.tr_mul(&self.core.driver.tool_direction(&self.core.here));
            self.names.relative = Some(self.orient(&seen, source)?);
        }
        self.compose();
        Ok(())
    }

    fn orient(&self, direction: &Vec3, source: Source) -> Outcome<Axes> {
        self.core.driver.orient(direction, &self.core.here, &Preference::default()).blame(source)
    }

    /// The programmed point.
    pub(super) fn here(&self) -> Axes {
        let mut here = self.frames.programmed(&self.core.here);
        if let Some(relative) = self.names.relative {
            AxisName::ROTARY.into_iter().for_each(|name| here[name] = relative[name]);
        }
        here
    }

    /// Where the axes go for a programmed point. It is taken as the next one.
    pub(super) fn working_target(&mut self, to: &Axes, source: Source) -> Outcome<Axes> {
        let mut working = self.frames.working(to);
        if let Some((before, tilt)) = self.names.relative.zip(self.frames.tilt) {
            let turns = before.rotary_travel_degrees(to) > 0.0;
            let real = if turns {
                self.orient(&(tilt.turn * self.core.driver.tool_direction(to)), source)?
            } else {
                self.core.here
            };
            AxisName::ROTARY.into_iter().for_each(|name| working[name] = real[name]);
            self.names.relative = Some(*to);
        }
        // Rounding must not move an axis that stands still.
        for name in AxisName::EXTRA {
            if (working[name] - self.core.here[name]).abs() < 1e-9 {
                working[name] = self.core.here[name];
            }
        }
        Ok(working)
    }

    pub(super) fn switch_tcp(&mut self, scanner: &mut Scanner) -> Outcome {
        let source = scanner.source;
        let kind = if scanner.done() { 0 } else { GRAMMAR.whole(scanner, self, 5, "the type")? };
        if (2..=4).contains(&kind) {
            let message =
                format!("TCP type {kind} works from the machine's own TCP table, which is not known: post for type 1");
            return Err(Fault::at(source, message));
        }
        if (kind > 0) != self.core.driver.tcp.is_some() {
            self.refuse_in_profile("TCP", source)?;
            self.refuse_wrapped("TCP", source)?;
        }
        self.core.set_tcp((kind > 0).then_some(false))?;
        self.tooling.drawn_back_mm = (kind == 5).then(|| self.tooling.drawn_back_mm.unwrap_or(0.0));
        self.apply_length(source)
    }

    /// Under `(TCP,5)`, a slide that the machine lacks is the axis along the tool.
    pub(super) fn is_along_tool(&self, letter: u8) -> bool {
        let is_real =
            |name: AxisName| name <= AxisName::Z || name.is_rotary() || self.core.driver.machine().axis(name).is_some();
        self.tooling.drawn_back_mm.is_some()
            && self.names.axis(letter).map_or(b"PQD".contains(&letter), |name| !is_real(name))
    }
}
