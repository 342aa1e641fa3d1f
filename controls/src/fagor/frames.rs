//! Zero offsets, mirrors, scale, rotation, and inclined planes. A point is scaled, mirrored, turned, then shifted.

use proveout_kinematics::{Axes, AxisName, Frame, Mat3, Preference, Source, Vec3, rotation};

use super::Fagor8055;
use crate::contour::Rate;
use crate::fault::{Blame, Fault, Outcome};
use crate::gcode::Control;
use crate::gcode::block::Block;
use crate::gcode::codes::{Codes, Group};
use crate::gcode::offsets::OffsetId;
use crate::transform::Transform;

pub(super) struct Frames {
    pub factor: f64,
    /// -1 for each axis that is mirrored.
    signs: Vec3,
    degrees: f64,
    rotation: Transform,
    /// G58 and G59, where the job or the program has given them.
    additions: [Option<Axes>; 2],
}

impl Frames {
    pub fn new(core: &Control) -> Self {
        let additions = [5, 6]
            .map(|number| Some(core.offset(OffsetId::Usual(number))).filter(|it| it.is_known()).map(|it| it.place));
        Self { factor: 1.0, signs: Vec3::repeat(1.0), degrees: 0.0, rotation: Transform::default(), additions }
    }
}

impl Fagor8055<'_> {
    fn compose(&mut self) {
        let Frames { factor, signs, rotation, .. } = self.frames;
        let composed = rotation.after(&Transform::new(Mat3::from_diagonal(&(signs * factor)), Vec3::zeros()));
        self.core.reframe(|core| core.transforms.composed = composed);
    }

    /// `number` is G159's N.
    pub(super) fn set_frames(&mut self, block: &Block, codes: &Codes, number: Option<u32>) -> Outcome {
        for code in block.all(b'G').map(|word| word.tenths()).filter(|code| (100..=130).contains(code)) {
            match code {
                100 => self.frames.signs = Vec3::repeat(1.0),
                _ => self.frames.signs[(code as usize - 110) / 10] = -1.0,
            }
            self.compose();
        }
        let Some(code) = codes.get(Group::Offset) else { return Ok(()) };
        let id = OffsetId::selected_by(code, number);
        match id.ok_or_else(|| Fault::at(block.source, "G159 needs the offset's number: add an N from 1 to 99"))? {
            OffsetId::Usual(number @ 5..) => {
                let added = self.frames.additions[number as usize - 5];
                if added.is_none() {
                    let message = format!("G{} is taken to add nothing: give its size under [offsets]", 53 + number);
                    self.core.driver.assume(block.source, message);
                }
                self.core.reframe(|core| core.offsets.local = added.unwrap_or_default());
                Ok(())
            }
            id => {
                self.core.reframe(|core| (core.offsets.local, core.offsets.shift) = Default::default());
                self.core.activate_offset(id, block.source)
            }
        }
    }

    /// `code` is from 54 to 59.
    pub(super) fn zero_offset(&self, code: u32) -> Axes {
        match code {
            58.. => self.frames.additions[code as usize - 58].unwrap_or_default(),
            _ => self.core.offset(OffsetId::Usual(code - 53)).place,
        }
    }

    pub(super) fn write_zero_offset(&mut self, code: u32, axis: AxisName, value: f64) {
        match code {
            58.. => self.frames.additions[code as usize - 58].get_or_insert_default()[axis] = value,
            _ => self.core.write_offset(OffsetId::Usual(code - 53), |offset| offset.place[axis] = value),
        }
    }

    pub(super) fn scale(&mut self, words: &Block) -> Outcome {
        self.frames.factor = Some(words.value(b'S').unwrap_or(1.0))
            .filter(|factor| (1e-5..=1e4).contains(factor))
            .ok_or_else(|| Fault::at(words.source, "G72 needs a factor above 0: check S"))?;
        self.compose();
        Ok(())
    }

    pub(super) fn rotate(&mut self, block: &Block) -> Outcome {
        let (plane, centre) = (self.geometry.plane, self.pair_mm(block, b"IJ"));
        self.frames.degrees = block.value(b'Q').map_or(0.0, |degrees| self.frames.degrees + degrees);
        self.frames.rotation =
            Transform::about(rotation(&plane.normal, self.frames.degrees), &plane.raise(&centre, 0.0));
        self.compose();
        Ok(())
    }

    /// G15.
    pub(super) fn set_tool_axis(&mut self, block: &Block) -> Outcome {
        let along = match &self.core.axis_values(block)[..] {
            &[(name, value)] if name <= AxisName::Z && value.is_sign_positive() => name,
            _ => return Err(Fault::at(block.source, "G15 is supported for X, Y or Z with no sign: name one")),
        };
        let before = self.core.tool_axis();
        self.core.tooling.along = Some(along);
        match self.core.driver.tool().cloned().filter(|_| along != before) {
            Some(tool) => self.core.at_rest(|core| core.driver.change_tool(tool, along, block.source)),
            None => Ok(()),
        }
    }

    pub(super) fn switch_tcp(&mut self, words: &Block) -> Outcome {
        match self.core.whole(words, b'S')? {
            Some(on @ (0 | 1)) => self.core.set_tcp((on == 1).then_some(false)),
            _ => Err(Fault::at(words.source, "G48 needs S1 to switch it on, or S0 to switch it off")),
        }?;
        let is_inclined = self.core.tilt.feature.is_some();
        if is_inclined { self.core.follow_table(*self.core.driver.axes()) } else { Ok(()) }
    }

    /// G49.
    pub(super) fn incline(&mut self, words: &Block) -> Outcome {
        if words.words.is_empty() {
            return self.core.clear_feature_frame();
        }
        if words.has_any(b"IJKT") || words.has_any(b"ABC") && words.has_any(b"QRS") {
            let message = "this form of G49 is not known well enough: give the plane by A B C, or by Q R S";
            return Err(Fault::at(words.source, message));
        }
        if self.core.tilt.feature.is_some() {
            let message = "a second G49 is taken to replace the first: if it builds on that, the result is wrong";
            self.core.driver.assume(words.source, message.into());
        }
        let turns =
            if words.has_any(b"QRS") { [(b'Q', 2), (b'R', 1), (b'S', 2)] } else { [(b'A', 0), (b'B', 1), (b'C', 2)] };
        let turns = turns.map(|(letter, axis)| rotation(&Vec3::ith(axis, 1.0), words.value(letter).unwrap_or(0.0)));
        let frame = Frame { origin: self.core.vector_mm(words, b"XYZ"), turn: turns.iter().product() };
        self.core.finish_path(true)?;
        self.core.tilt_to(Some(frame), *self.core.driver.axes())
    }

    /// TOOROF, or else TOOROS: where a rotary axis must stand for the tool to be square to the inclined plane.
    pub(super) fn angle_for_plane(&mut self, is_main: bool, source: Source) -> Outcome<f64> {
        let mut names: Vec<AxisName> = self.core.driver.machine().rotaries().map(|axis| axis.name).collect();
        names.sort();
        let [secondary, main] = names[..] else {
            return Err(Fault::at(
                source,
                "TOOROF and TOOROS need a machine with two rotary axes: name one, with `machine`",
            ));
        };
        let message =
            format!("TOOROF is taken as the angle of {main}, and TOOROS as that of {secondary}: check the machine's");
        self.core.driver.assume(source, message);
        let square = self.core.tilt.feature.map_or(Vec3::z(), |frame| frame.turn * Vec3::z());
        let axes = self.core.driver.orient(&square, self.core.driver.axes(), &Preference::default()).blame(source)?;
        Ok(self.core.transforms.programmed_axes(&axes)[if is_main { main } else { secondary }])
    }

    /// G47.
    pub(super) fn move_in_tool_frame(&mut self, block: &Block) -> Outcome {
        if !self.core.modes.incremental || block.has_any(b"UVWABC") {
            return Err(Fault::at(block.source, "G47 is supported for steps of X, Y and Z: add G91"));
        }
        self.core.refuse_compensation("G47", true, block.source)?;
        self.begin_work(block)?;
        self.core.finish_path(true)?;
        let rate = if self.core.modes.motion == Some(0) { Rate::Rapid } else { self.core.feed_rate(block)? };
        let (step, core) = (self.core.vector_mm(block, b"XYZ"), &mut self.core);
        let in_job = core.driver.machine().job_from_spindle(core.driver.axes()) * step;
        // Without G48 or a plane, the slides are counted as if the rotary axes stood at 0.
        let follows = core.driver.tcp.is_some() || core.tilt.feature.is_some();
        let in_job =
            if follows { in_job } else { core.driver.machine().job_from_base(core.driver.axes()).tr_mul(&in_job) };
        let step = core.transforms.whole.programmed_direction(&core.driver.job_from_working.turn.tr_mul(&in_job));
        core.line_to(core.here.with_main(&(core.here.main() + step)), core.style(rate, block.source))
    }
}
