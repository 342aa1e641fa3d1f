//! Work offsets, feature frames (G68.2, G53.1) and tool-centre-point control (G43.4, G43.5).

use proveout_kinematics::{Axes, Frame, Preference, Vec3, rotation};

use super::Control;
use super::block::Block;
use crate::driver::Tcp;
use crate::fault::{Blame, Fault, Outcome};

#[derive(Default)]
pub(super) struct Frames {
    /// 54 to 59.
    offset_code: i32,
    /// The offset of the first move, which is the job zero unless the job lists it.
    first_offset: Option<i32>,
    offset_is_new: bool,
    offset: Vec3,
    /// From the work offset.
    feature: Option<Frame>,
    /// G43.5: I, J and K give the tool's direction.
    pub tool_vectors: bool,
}

fn vector(block: &Block, letters: &[u8; 3]) -> Vec3 {
    letters.map(|letter| block.value(letter).unwrap_or(0.0)).into()
}

impl Control<'_> {
    fn refresh_frame(&mut self) {
        let feature = self.frames.feature.unwrap_or(Frame::IDENTITY);
        self.driver.job_from_working = Frame { origin: self.frames.offset + feature.origin, ..feature };
        self.here = self.driver.position();
    }

    fn listed_offset(&self) -> Option<Vec3> {
        let name = format!("G{}", self.frames.offset_code);
        self.settings.offsets.iter().find(|(key, _)| key.eq_ignore_ascii_case(&name)).map(|(_, offset)| *offset)
    }

    pub(super) fn select_offset(&mut self, code: i32) {
        (self.frames.offset_code, self.frames.offset_is_new) = (code, true);
        self.frames.offset = self.listed_offset().unwrap_or_default();
        self.refresh_frame();
    }

    pub(super) fn note_offset_in_use(&mut self, block: &Block) {
        let code = self.frames.offset_code;
        if std::mem::take(&mut self.frames.offset_is_new)
            && *self.frames.first_offset.get_or_insert(code) != code
            && self.listed_offset().is_none()
        {
            let message = format!("G{code} is taken to be the job zero too: give its place under [offsets]");
            self.driver.assume(block.source, message);
        }
    }

    /// `Some(true)` is G43.5, and `Some(false)` G43.4.
    pub(super) fn set_tcp(&mut self, tool_vectors: Option<bool>) {
        self.driver.tcp = tool_vectors.map(|_| Tcp::default());
        self.frames.tool_vectors = tool_vectors == Some(true);
        self.here = self.driver.position();
    }

    pub(super) fn along_vector(&self, block: &Block, from: &Axes) -> Outcome<Axes> {
        let direction = (self.driver.job_from_working.turn * vector(block, b"IJK")).try_normalize(1e-9);
        let direction =
            direction.ok_or_else(|| Fault::at(block.source, "the tool vector is zero: check I, J and K"))?;
        self.driver.orient(&direction, from, &Preference::default()).blame(block.source)
    }

    pub(super) fn set_feature_frame(&mut self, block: &Block) -> Outcome {
        let degrees = vector(block, b"IJK");
        let about = |axis: usize, angle: usize| rotation(&Vec3::ith(axis, 1.0), degrees[angle]);
        let turn = match block.word(b'P') {
            Some(word) if word.value == 1.0 => {
                // Q gives the order of the turns about the fixed axes; I, J and K stay with X, Y and Z.
                let order = block.value(b'Q').unwrap_or(123.0) as usize;
                if ![123, 132, 213, 231, 312, 321].contains(&order) {
                    return Err(Fault::at(block.source, "Q must name each of the axes 1, 2 and 3 once, as Q123 does"));
                }
                [order % 10, order / 10 % 10, order / 100].map(|axis| about(axis - 1, axis - 1)).iter().product()
            }
            Some(word) if word.value != 0.0 => {
                return Err(block.fault(word, "this form of G68.2 is not supported: use Euler angles, or P1"));
            }
            _ => about(2, 0) * about(0, 1) * about(2, 2),
        };
        self.frames.feature = Some(Frame { origin: vector(block, b"XYZ") * self.modes.unit, turn });
        self.driver.set_reference(*self.driver.axes());
        self.refresh_frame();
        Ok(())
    }

    pub(super) fn clear_feature_frame(&mut self) {
        self.frames.feature = None;
        self.driver.set_reference(Axes::default());
        self.refresh_frame();
    }

    pub(super) fn orient_to_feature(&mut self, hold_tip: bool, block: &Block) -> Outcome {
        let missing =
            || Fault::at(block.source, "there is no feature frame to turn the tool to: add G68.2 before this");
        let normal = self.frames.feature.ok_or_else(missing)?.turn * Vec3::z();
        if let Some(word) = block.words.iter().find(|word| !matches!(word.letter, b'G' | b'N' | b'H')) {
            return Err(block.fault(word, "G53.1 and G53.6 are supported only alone in their block: remove this"));
        }
        let axes = self.driver.orient(&normal, self.driver.axes(), &Preference::default()).blame(block.source)?;
        self.driver.turn(&axes, hold_tip.then_some(0.0), &self.rapid_style(block))?;
        self.driver.set_reference(axes);
        self.refresh_frame();
        Ok(())
    }
}
