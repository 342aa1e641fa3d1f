//! Feature frames (G68.2 to G68.4, G53.1), Haas's G254, and tool-centre-point control.

use proveout_kinematics::{Axes, Frame, Mat3, Preference, Source, TcpSwitch, Vec3, rotation};

use super::Control;
use super::block::Block;
use crate::contour::Rate;
use crate::driver::Tcp;
use crate::fault::{Blame, Fault, Outcome};

#[derive(Default)]
pub(crate) struct Tilt {
    /// From the work offset.
    pub feature: Option<Frame>,
    /// A frame that takes several blocks: by Q, the block's X Y Z, and its I J K or R.
    parts: [Option<(Vec3, Vec3)>; 4],
    /// G254.
    pub is_dynamic: bool,
    /// G43.5: I, J and K give the tool's direction.
    pub tool_vectors: bool,
    /// The machine's kinematics hold the tip, whatever the G codes say.
    machine_holds_tip: bool,
}

impl Tilt {
    pub fn origin(&self) -> Vec3 {
        self.feature.map_or(Vec3::zeros(), |feature| feature.origin)
    }
}

/// The frame whose Z is along one vector, and whose X is as near another as can be.
pub(crate) fn frame_with(z: Vec3, x: Vec3, source: Source) -> Outcome<Mat3> {
    let axes = z.try_normalize(1e-9).and_then(|z| Some((z.cross(&x).try_normalize(1e-9)?, z)));
    let (y, z) =
        axes.ok_or_else(|| Fault::at(source, "these points or vectors lie on one line and give no plane: check them"))?;
    Ok(Mat3::from_columns(&[y.cross(&z), y, z]))
}

impl Control<'_> {
    /// `reference` holds the rotary angles that the slides are solved for.
    pub(crate) fn tilt_to(&mut self, feature: Option<Frame>, reference: Axes) -> Outcome {
        self.at_rest(|control| {
            let turn = match feature {
                Some(feature) => feature.turn,
                None if control.tilt.is_dynamic => control.driver.machine().job_from_base(&reference),
                None => Mat3::identity(),
            };
            control.driver.job_from_working = Frame { turn, ..Frame::IDENTITY };
            control.driver.set_reference(reference);
            control.reframe(|control| control.tilt.feature = feature);
            Ok(())
        })
    }

    pub(crate) fn set_dynamic_offset(&mut self, on: bool) -> Outcome {
        if std::mem::replace(&mut self.tilt.is_dynamic, on) || on {
            self.follow_table(if on { *self.driver.axes() } else { Axes::default() })?;
        }
        Ok(())
    }

    /// Under G254, the work zero goes where the table carries it.
    pub(crate) fn follow_table(&mut self, angles: Axes) -> Outcome {
        self.tilt_to(self.tilt.feature, angles)
    }

    pub(crate) fn tcp_switch(&self) -> Option<TcpSwitch> {
        self.settings.tcp.or(self.driver.machine().tcp)
    }

    pub(crate) fn preset_tcp(&mut self) -> Outcome {
        self.switch_machine_tcp(self.tcp_switch() == Some(TcpSwitch::Always))?;
        self.at_rest(|_| Ok(()))
    }

    pub(crate) fn switch_machine_tcp(&mut self, on: bool) -> Outcome {
        self.tilt.machine_holds_tip = on;
        self.set_tcp(None)
    }

    /// `Some(true)` is G43.5, and `Some(false)` G43.4.
    pub(crate) fn set_tcp(&mut self, tool_vectors: Option<bool>) -> Outcome {
        self.tilt.tool_vectors = tool_vectors == Some(true);
        let on = tool_vectors.is_some() || self.tilt.machine_holds_tip;
        if on == self.driver.tcp.is_some() {
            return Ok(());
        }
        self.at_rest(|control| {
            control.driver.tcp = on.then(Tcp::default);
            Ok(())
        })
    }

    /// `from` and the result count as the machine does.
    pub(crate) fn along_vector(&self, block: &Block, from: &Axes) -> Outcome<Axes> {
        let written = Vec3::from(b"IJK".map(|letter| block.value(letter).unwrap_or(0.0)));
        let direction =
            (self.driver.job_from_working.turn * self.transforms.whole.working_direction(&written)).try_normalize(1e-9);
        let direction =
            direction.ok_or_else(|| Fault::at(block.source, "the tool vector is zero: check I, J and K"))?;
        self.driver.orient(&direction, from, &Preference::default()).blame(block.source)
    }

    pub(crate) fn set_feature_frame(&mut self, block: &Block, code: i32) -> Outcome {
        let own = if code == 683 { Some(self.frame_along_tool(block)?) } else { self.written_frame(block)? };
        let Some(own) = own else { return Ok(()) };
        let base = self.tilt.feature.filter(|_| code == 684).unwrap_or(Frame::IDENTITY);
        self.tilt_to(Some(base.then(&own)), *self.driver.axes())
    }

    /// G68.3. Its X lies level, and is then turned by R.
    fn frame_along_tool(&mut self, block: &Block) -> Outcome<Frame> {
        self.at_rest(|_| Ok(()))?;
        let job_from_working = self.driver.job_from_working.turn;
        let z = job_from_working * self.driver.tool_direction(self.driver.axes());
        let x = Vec3::z().cross(&z).try_normalize(1e-6).unwrap_or(Vec3::x());
        let position = self.driver.tip_in_job() - self.work_zero().main();
        let origin = if block.has_any(b"XYZ") { self.vector_mm(block, b"XYZ") } else { position };
        let spin = rotation(&Vec3::z(), self.degrees(block, b'R').unwrap_or(0.0));
        Ok(Frame { origin, turn: frame_with(z, x, block.source)? * spin })
    }

    /// `None` while blocks of its definition are still to come.
    fn written_frame(&mut self, block: &Block) -> Outcome<Option<Frame>> {
        let (form, q, source) = (self.whole(block, b'P')?.unwrap_or(0), self.whole(block, b'Q')?, block.source);
        let origin = self.vector_mm(block, b"XYZ");
        let ijk =
            Vec3::from(b"IJK".map(|letter| {
                if form == 3 { block.value(letter) } else { self.degrees(block, letter) }.unwrap_or(0.0)
            }));
        let about = |axis: usize, angle: usize| rotation(&Vec3::ith(axis, 1.0), ijk[angle]);
        let turn = match (form, q.map(|q| q as usize)) {
            (0, _) => about(2, 0) * about(0, 1) * about(2, 2),
            // Q gives the order of the turns about the fixed axes; I, J and K stay with X, Y and Z.
            (1, order @ (None | Some(123 | 132 | 213 | 231 | 312 | 321))) => {
                let order = order.unwrap_or(123);
                [order % 10, order / 10 % 10, order / 100].map(|axis| about(axis - 1, axis - 1)).iter().product()
            }
            (2, Some(part @ 0..=3)) | (3, Some(part @ 1..=2)) => {
                let second = if form == 2 { Vec3::z() * self.degrees(block, b'R').unwrap_or(0.0) } else { ijk };
                self.tilt.parts[part] = Some((origin, second));
                return if part as u32 == 5 - form { self.frame_from_parts(form, source).map(Some) } else { Ok(None) };
            }
            (4, _) => {
                let (x, y) = (about(1, 0) * Vec3::x(), about(0, 1) * Vec3::y());
                frame_with(x.cross(&y), x, source)? * about(2, 2)
            }
            _ => return Err(Fault::at(source, "this P and Q give no form of G68.2: check them")),
        };
        Ok(Some(Frame { origin, turn }))
    }

    /// P2 has three points, and before them perhaps a shift and a turn. P3 has the origin with X, and then Z.
    fn frame_from_parts(&mut self, form: u32, source: Source) -> Outcome<Frame> {
        match (form, std::mem::take(&mut self.tilt.parts)) {
            (2, [extra, Some((first, _)), Some((second, _)), Some((third, _))]) => {
                let turn = frame_with((second - first).cross(&(third - first)), second - first, source)?;
                let (shift, spin) = extra.unwrap_or_default();
                Ok(Frame { origin: first + turn * shift, turn: turn * rotation(&Vec3::z(), spin.z) })
            }
            (3, [_, Some((origin, x)), Some((_, z)), _]) => Ok(Frame { origin, turn: frame_with(z, x, source)? }),
            _ => Err(Fault::at(source, "a block of this frame is missing: give each Q in turn")),
        }
    }

    pub(crate) fn clear_feature_frame(&mut self) -> Outcome {
        if self.tilt.feature.is_none() {
            return Ok(());
        }
        self.tilt_to(None, if self.tilt.is_dynamic { *self.driver.axes() } else { Axes::default() })
    }

    pub(crate) fn orient_to_feature(&mut self, hold_tip: bool, block: &Block) -> Outcome {
        let missing =
            || Fault::at(block.source, "there is no feature frame to turn the tool to: add G68.2 before this");
        let feature = self.tilt.feature.ok_or_else(missing)?;
        if let Some(word) = block.words.iter().find(|word| !matches!(word.letter, b'G' | b'N' | b'H')) {
            return Err(block.fault(word, "G53.1 and G53.6 are supported only alone in their block: remove this"));
        }
        block.accept(b"H");
        self.at_rest(|control| {
            let driver = &control.driver;
            let axes = driver
                .orient(&(feature.turn * Vec3::z()), driver.axes(), &Preference::default())
                .blame(block.source)?;
            control.driver.turn(&axes, hold_tip.then_some(0.0), &control.style(Rate::Rapid, block.source))
        })?;
        self.tilt_to(Some(feature), *self.driver.axes())
    }
}
