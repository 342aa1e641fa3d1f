//! The G codes, and the modes that they set.

use super::block::Block;
use super::{Control, Flavour};
use crate::contour::{Rate, Style};
use crate::fault::{Fault, Outcome};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Motion {
    #[default]
    Rapid,
    Line,
    /// 1 for counter-clockwise, else -1.
    Arc(f64),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum FeedMode {
    #[default]
    PerMinute,
    InverseTime,
    PerRevolution,
}

/// What takes the block's words in place of the modal motion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Once {
    Nothing,
    MachineMove,
    Home,
    Dwell,
    FeatureFrame,
    Orient { hold_tip: bool },
}

pub(super) struct Modes {
    pub motion: Motion,
    /// The axis square to the plane of arcs.
    pub plane: usize,
    /// Millimetres per unit.
    pub unit: f64,
    units_given: bool,
    pub incremental: bool,
    pub absolute_centres: bool,
    feed_mode: FeedMode,
    feed: Option<f64>,
    pub speed_rpm: f64,
    /// 1 under M3 and -1 under M4.
    pub spindle: Option<f64>,
}

impl Default for Modes {
    fn default() -> Self {
        Self {
            motion: Motion::Rapid,
            plane: 2,
            unit: 1.0,
            units_given: false,
            incremental: false,
            absolute_centres: false,
            feed_mode: FeedMode::PerMinute,
            feed: None,
            speed_rpm: 0.0,
            spindle: None,
        }
    }
}

impl Control<'_> {
    pub(super) fn set_modes(&mut self, block: &Block) -> Outcome<Once> {
        let mut once = Once::Nothing;
        for word in block.all(b'G') {
            let modes = &mut self.modes;
            match word.tenths() {
                0 => modes.motion = Motion::Rapid,
                10 => modes.motion = Motion::Line,
                20 => modes.motion = Motion::Arc(-1.0),
                30 => modes.motion = Motion::Arc(1.0),
                40 => once = Once::Dwell,
                code @ (170 | 180 | 190) => modes.plane = (190 - code) as usize / 10,
                code @ (200 | 210) => (modes.unit, modes.units_given) = (if code == 200 { 25.4 } else { 1.0 }, true),
                280 | 300 => once = Once::Home,
                430 | 490 => self.set_tcp(None),
                code @ (434 | 435) => self.set_tcp(Some(code == 435)),
                530 => once = Once::MachineMove,
                code @ (531 | 536) => once = Once::Orient { hold_tip: code == 536 },
                code @ (540 | 550 | 560 | 570 | 580 | 590) if !block.has(b'P') || code != 540 => {
                    self.select_offset(code / 10)
                }
                682 => once = Once::FeatureFrame,
                690 => self.clear_feature_frame(),
                code @ (900 | 910) => modes.incremental = code == 910,
                code @ (901 | 911) => modes.absolute_centres = code == 901,
                code @ (930 | 940 | 950) => {
                    let mode = [FeedMode::InverseTime, FeedMode::PerMinute, FeedMode::PerRevolution]
                        [(code - 930) as usize / 10];
                    modes.feed = modes.feed.filter(|_| mode == modes.feed_mode);
                    modes.feed_mode = mode;
                }
                // These cancel what is never on here, or change only how corners are timed.
                90 | 150 | 400 | 500 | 610 | 611 | 640 | 670 | 800 | 980 | 990 => {}
                50 | 51 | 80 | 1870 if self.flavour == Flavour::Fanuc => {}
                _ => {
                    let message = format!("G{} is not supported and may move the machine: post without it", word.value);
                    return Err(block.fault(word, message));
                }
            }
        }
        Ok(once)
    }

    pub(super) fn set_feed_and_speed(&mut self, block: &Block) -> Outcome {
        for (letter, what) in [(b'F', "feed"), (b'S', "speed")] {
            if let Some(word) = block.word(letter).filter(|word| !(0.0..1e9).contains(&word.value)) {
                return Err(block.fault(word, format!("this is no possible {what}: check it")));
            }
        }
        // The feed keeps its real size when the unit changes.
        let unit = if self.modes.feed_mode == FeedMode::InverseTime { 1.0 } else { self.modes.unit };
        self.modes.feed = block.value(b'F').map(|feed| feed * unit).or(self.modes.feed);
        self.modes.speed_rpm = block.value(b'S').unwrap_or(self.modes.speed_rpm);
        Ok(())
    }

    /// How the modal motion runs this block.
    pub(super) fn style(&mut self, block: &Block) -> Outcome<Style> {
        if !std::mem::replace(&mut self.modes.units_given, true) {
            self.driver.assume(block.source, "the program moves before G20 or G21: taken as millimetres".into());
        }
        let Modes { motion, feed_mode, feed, unit, speed_rpm, .. } = self.modes;
        let refuse = |message: &str| Err(Fault::at(block.source, message));
        let rate = match (feed_mode, feed.filter(|&feed| feed > 0.0)) {
            _ if motion == Motion::Rapid => Rate::Rapid,
            (_, None) => return refuse("no feed has been programmed: add an F above 0"),
            (FeedMode::PerMinute, Some(mm)) => Rate::PerMinute { mm, degrees: mm / unit },
            (FeedMode::InverseTime, Some(per_minute)) if block.has(b'F') => Rate::Seconds(60.0 / per_minute),
            (FeedMode::InverseTime, _) => return refuse("under G93 each feed move needs its own F: add one"),
            (FeedMode::PerRevolution, _) if speed_rpm == 0.0 => return refuse("G95 needs a spindle speed: add S"),
            (FeedMode::PerRevolution, Some(mm)) => {
                Rate::PerMinute { mm: mm * speed_rpm, degrees: mm * speed_rpm / unit }
            }
        };
        Ok(Style { rate, ..self.rapid_style(block) })
    }
}
