//! The modal state, and how it runs a move.

use proveout_kinematics::{Source, Tolerance};

use super::block::Block;
use super::codes::{Codes, Group};
use super::{Control, Flavour};
use crate::Units;
use crate::contour::{Element, Ending, Rate, Style};
use crate::fault::{Fault, Outcome};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FeedMode {
    PerMinute,
    InverseTime,
    PerRevolution,
}

#[derive(Clone, Copy)]
pub(crate) struct Modes {
    /// The code of the motion group. LinuxCNC has none after G80.
    pub motion: Option<i32>,
    /// The axis square to the plane.
    pub plane: usize,
    /// Millimetres per unit.
    pub unit: f64,
    pub units_given: bool,
    pub incremental: bool,
    pub absolute_centres: bool,
    pub feed_mode: FeedMode,
    /// In millimetres, unless it is an inverse time.
    pub feed: Option<f64>,
    pub speed_rpm: f64,
    /// 1 under M3 and -1 under M4.
    pub spindle: Option<f64>,
    /// G99.
    pub returns_to_r: bool,
}

impl Modes {
    pub fn new(flavour: Flavour, units: Option<Units>) -> Self {
        Self {
            motion: Some(0),
            plane: 2,
            unit: units.map_or(1.0, Units::in_mm),
            units_given: units.is_some() || matches!(flavour, Flavour::Fagor | Flavour::Osai),
            incremental: false,
            absolute_centres: false,
            feed_mode: FeedMode::PerMinute,
            feed: None,
            speed_rpm: 0.0,
            spindle: None,
            returns_to_r: flavour == Flavour::LinuxCnc,
        }
    }
}

/// G20, or on a Fagor or OSAI G70, is the inch.
pub(crate) fn unit_of(code: i32) -> f64 {
    if code == 200 || code == 700 { 25.4 } else { 1.0 }
}

impl Control<'_> {
    pub(crate) fn set_feed_and_speed(&mut self, block: &Block, codes: &Codes) -> Outcome {
        let modes = &mut self.modes;
        if let Some(code) = codes.get(Group::FeedMode) {
            let mode =
                [FeedMode::InverseTime, FeedMode::PerMinute, FeedMode::PerRevolution][(code - 930) as usize / 10];
            (modes.feed, modes.feed_mode) = (modes.feed.filter(|_| mode == modes.feed_mode), mode);
        }
        let given = |letter: u8, what: &str| match block.word(letter) {
            Some(word) if !(0.0..1e9).contains(&word.value) => {
                Err(block.fault(word, format!("this is no possible {what}: check it")))
            }
            word => Ok(word.map(|word| word.value)),
        };
        if let Some(feed) = given(b'F', "feed")? {
            // LinuxCNC takes F before G20 or G21. A feed keeps its real size when the unit changes.
            let new_unit = codes.get(Group::Units).filter(|_| self.flavour != Flavour::LinuxCnc || !modes.units_given);
            let unit = new_unit.map_or(modes.unit, unit_of);
            modes.feed = Some(if modes.feed_mode == FeedMode::InverseTime { feed } else { feed * unit });
        }
        // G92 S is a limit, not a speed.
        modes.speed_rpm =
            given(b'S', "speed")?.filter(|_| codes.get(Group::Once) != Some(920)).unwrap_or(modes.speed_rpm);
        Ok(())
    }

    pub(crate) fn set_distance_modes(&mut self, codes: &Codes) {
        let modes = &mut self.modes;
        modes.incremental = codes.get(Group::Distance).map_or(modes.incremental, |code| code == 910);
        modes.absolute_centres = codes.get(Group::CentreDistance).map_or(modes.absolute_centres, |code| code == 901);
    }

    pub(crate) fn set_modes(&mut self, block: &Block, codes: &Codes) -> Outcome {
        self.set_distance_modes(codes);
        if let Some(plane) = codes.get(Group::Plane).map(|code| (190 - code) as usize / 10) {
            if plane != self.modes.plane {
                self.refuse_compensation("a change of plane", true, block.source)?;
            }
            self.modes.plane = plane;
        }
        let modes = &mut self.modes;
        if let Some(code) = codes.get(Group::Units) {
            (modes.unit, modes.units_given) = (unit_of(code), true);
        }
        modes.returns_to_r = codes.get(Group::Return).map_or(modes.returns_to_r, |code| code == 990);
        self.set_corners(block, codes)?;
        if codes.get(Group::Idle).is_some() {
            block.accept(b"PQR");
        }
        if codes.get(Group::Aside) == Some(670) {
            self.flow.modal_calls.pop();
        }
        self.set_motion_mode(codes);
        Ok(())
    }

    /// G61, G64 and G187.
    fn set_corners(&mut self, block: &Block, codes: &Codes) -> Outcome {
        let (is_fanuc, unit) = (self.is_fanuc(), self.modes.unit);
        let given = |letter: u8| match block.word(letter) {
            Some(word) if word.value < 0.0 => Err(block.fault(word, "a tolerance cannot be negative: check it")),
            word => Ok(word.map(|word| Tolerance::Mm((word.value * unit) as f32))),
        };
        let manner = &mut self.driver.manner;
        match codes.get(Group::Corners) {
            Some(640) if is_fanuc => block.accept(b"PQ"),
            Some(640) => {
                block.accept(b"Q");
                manner.tolerance = given(b'P')?.filter(|&it| it != Tolerance::Mm(0.0)).unwrap_or_default();
            }
            Some(610) if !is_fanuc => manner.tolerance = Tolerance::Mm(0.0),
            _ => {}
        }
        if let Some(code) = codes.get(Group::Corners) {
            manner.exact_stop = code == 611 || code == 610 && is_fanuc;
        }
        if codes.get(Group::Aside) == Some(1870) {
            // Rough, medium and finish.
            let factor = 4_f32.powf(2.0 - block.value(b'P').unwrap_or(2.0).clamp(1.0, 3.0) as f32);
            manner.tolerance = given(b'E')?.unwrap_or(Tolerance::Times(factor));
        }
        Ok(())
    }

    /// Takes the block's motion code or canned cycle.
    pub(crate) fn set_motion_mode(&mut self, codes: &Codes) {
        let (motion, cycle) = (codes.get(Group::Motion), codes.get(Group::Cycle));
        if motion.is_some() || cycle.is_some() && !self.is_fanuc() {
            self.modes.motion = motion;
        }
        if motion.is_some() || cycle.is_some() {
            self.select_cycle(cycle.filter(|&code| code != 800));
        }
    }

    pub(crate) fn note_units_in_use(&mut self, source: Source) {
        if !std::mem::replace(&mut self.modes.units_given, true) {
            let message = "the program moves before G20 or G21: taken as millimetres. If not, set units = \"inch\"";
            self.driver.assume(source, message.into());
        }
    }

    pub(crate) fn feed_rate(&self, block: &Block) -> Outcome<Rate> {
        let Modes { feed_mode, feed, unit, speed_rpm, .. } = self.modes;
        let refuse = |message: &str| Err(Fault::at(block.source, message));
        match (feed_mode, feed.filter(|&feed| feed > 1e-9)) {
            (_, None) => refuse("no feed has been programmed: add an F above 0"),
            (FeedMode::PerMinute, Some(mm)) => Ok(Rate::PerMinute { mm, degrees: mm / unit }),
            (FeedMode::InverseTime, Some(per_minute)) if block.has(b'F') => Ok(Rate::Seconds(60.0 / per_minute)),
            (FeedMode::InverseTime, _) => refuse("under G93 each feed move needs its own F: add one"),
            (FeedMode::PerRevolution, _) if speed_rpm < 1e-9 => refuse("G95 needs a spindle speed: add S"),
            (FeedMode::PerRevolution, Some(mm)) => {
                Ok(Rate::PerMinute { mm: mm * speed_rpm, degrees: mm * speed_rpm / unit })
            }
        }
    }

    pub(crate) fn style(&self, rate: Rate, source: Source) -> Style {
        let ending = match (self.flavour, rate) {
            (Flavour::Fanuc | Flavour::Fagor | Flavour::Milltronics, _) => Ending::Mitre,
            (Flavour::Osai, _) => Ending::Sharp,
            (Flavour::LinuxCnc, Rate::Rapid) => Ending::RollAfterChord,
            (Flavour::LinuxCnc, _) => Ending::Roll,
        };
        let spindle_rpm = self.modes.spindle.map(|sense| sense * self.modes.speed_rpm);
        Style { source, rate, spindle_rpm, ending, manner: self.driver.manner, ..Style::default() }
    }

    /// A block's P as a wait. On a Fanuc it counts milliseconds, unless it has a point.
    pub(crate) fn wait_seconds(&self, block: &Block) -> Outcome<Option<f64>> {
        let Some(word) = block.word(b'P') else { return Ok(None) };
        let in_ms = self.is_fanuc() && (word.bare || word.computed && word.value >= 50.0);
        let seconds = if in_ms { word.value / 1000.0 } else { word.value };
        (0.0..=1e6)
            .contains(&seconds)
            .then_some(Some(seconds))
            .ok_or_else(|| block.fault(word, "this is no possible dwell: check it"))
    }

    pub(crate) fn dwell(&mut self, block: &Block) -> Outcome {
        let by_x = block.word(b'X').or(block.word(b'U')).filter(|_| self.is_fanuc());
        let seconds = match (self.wait_seconds(block)?, by_x) {
            (Some(seconds), _) => seconds,
            // Nobody waits for minutes, so such a number counts increments.
            (None, Some(word)) if word.bare && word.value >= 100.0 => word.value / 1000.0,
            (None, Some(word)) => self.scaled(word, 1.0, 0.001, block.source),
            (None, None) if self.is_fanuc() => 0.0,
            (None, None) => return Err(Fault::at(block.source, "G4 has no time: add P, in seconds")),
        };
        self.dwell_for(seconds, block.source)
    }

    pub(crate) fn dwell_for(&mut self, seconds: f64, source: Source) -> Outcome {
        if !(0.0..=1e6).contains(&seconds) {
            return Err(Fault::at(source, format!("the dwell is {seconds} s: check its value")));
        }
        let at = self.transforms.working(&self.here);
        self.wait(Element { dwell_seconds: seconds, ..Element::line(at, at, self.style(Rate::Rapid, source)) })
    }
}
