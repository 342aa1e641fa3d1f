//! Feed, spindle and the M functions.

use proveout_kinematics::{AxisName, CodeKind, Source};

use super::Control;
use super::parameters::{COOLANT, SPINDLE_STATE};
use super::shapes::POLAR;
use super::words::{ABSOLUTE, Given, INCREMENTAL, MWord, Words};
use crate::contour::{ArcFeed, Ending, Rate, Style};
use crate::driver::Tcp;
use crate::fault::{Fault, Outcome};

/// A feed as it was written, in the units of its file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Feed {
    value: f64,
    per: Per,
    inch: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Per {
    Minute,
    Revolution,
    Tooth,
}

#[derive(Clone, Default)]
pub(super) struct Modes {
    feed: Option<Feed>,
    /// What F AUTO means.
    pub tool_feed: Option<Feed>,
    /// The rate of the last positioning block, which APPR starts with.
    pub last_rate: Rate,
    pub speed_rpm: f64,
    /// 1 under M3 and -1 under M4.
    spindle: Option<f64>,
    per_revolution: bool,
    plunge_share: Option<f64>,
    arc_feed: ArcFeed,
    pub look_ahead: usize,
    rotary_in_mm: bool,
    /// M114, under which RL and RR are refused.
    pub old_tcp: bool,
}

impl Control<'_> {
    /// The block's own F, FU or FZ. Not FMAX.
    pub(super) fn written_feed(&self, words: &Words) -> Outcome<Option<Feed>> {
        let Some(word) = ["F", "FU", "FZ"].into_iter().find_map(|name| words.get(name)) else { return Ok(None) };
        match word.given {
            Given::Nothing | Given::Max => Ok(None),
            Given::Auto if self.modes.tool_feed.is_some() => Ok(self.modes.tool_feed),
            Given::Auto => Err(word.fault("F AUTO takes the feed of TOOL CALL, which has none: add an F there")),
            _ => Ok(self.feed_of(word.name, word.positive()?)),
        }
    }

    /// `name` is F, FU or FZ. `None` unless the value is above 0.
    pub(super) fn feed_of(&self, name: &str, value: f64) -> Option<Feed> {
        let per = match name {
            "FZ" => Per::Tooth,
            "F" if !self.modes.per_revolution => Per::Minute,
            _ => Per::Revolution,
        };
        (value > 0.0).then_some(Feed { value, per, inch: self.flow.is_inch() })
    }

    pub(super) fn rate_of(&self, feed: Feed, source: Source) -> Outcome<Rate> {
        let per_minute = match feed.per {
            // In inch programs F counts tenths of an inch.
            Per::Minute => {
                return Ok(Rate::PerMinute {
                    mm: feed.value * if feed.inch { 2.54 } else { 1.0 },
                    degrees: feed.value,
                });
            }
            Per::Revolution => self.modes.speed_rpm,
            Per::Tooth => {
                let teeth = self.driver.tool().and_then(|tool| tool.teeth);
                let unknown = || Fault::at(source, "FZ needs the number of teeth: give a tool table that has CUT");
                self.modes.speed_rpm * teeth.ok_or_else(unknown)?
            }
        };
        if per_minute == 0.0 {
            return Err(Fault::at(source, "the feed is per revolution, but the speed is 0: add S to TOOL CALL"));
        }
        let mm = feed.value * per_minute * if feed.inch { 25.4 } else { 1.0 };
        Ok(Rate::PerMinute { mm, degrees: mm })
    }

    /// Makes the block's feed the modal one.
    pub(super) fn keep_feed(&mut self, words: &Words) -> Outcome {
        self.modes.feed = self.written_feed(words)?.or(self.modes.feed);
        Ok(())
    }

    /// How a block moves: at FMAX, its own feed or the modal one.
    pub(super) fn style(&self, words: &Words) -> Outcome<Style> {
        if self.sketching.is_some() {
            return Ok(self.rapid_style(words.source));
        }
        self.style_at(words, self.modes.feed)?
            .ok_or_else(|| Fault::at(words.source, "no feed has been programmed: add F or FMAX"))
    }

    /// For M140 and tilting, which are rapids unless they have a feed of their own.
    pub(super) fn style_or_rapid(&self, words: &Words) -> Outcome<Style> {
        Ok(self.style_at(words, None)?.unwrap_or(self.rapid_style(words.source)))
    }

    fn style_at(&self, words: &Words, modal: Option<Feed>) -> Outcome<Option<Style>> {
        let rate = match self.written_feed(words)?.or(modal) {
            _ if words.get("F").is_some_and(|word| word.given == Given::Max) => Rate::Rapid,
            Some(feed) => self.rate_of(feed, words.source)?,
            None => return Ok(None),
        };
        let ending = match (words.m_word(97), words.m_word(98)) {
            (_, Some(_)) => Ending::Square,
            (Some(_), None) => Ending::Intersect,
            (None, None) => Ending::Roll,
        };
        Ok(Some(Style { rate, ending, ..self.rapid_style(words.source) }))
    }

    pub(super) fn rapid_style(&self, source: Source) -> Style {
        let Modes { spindle, speed_rpm, plunge_share, rotary_in_mm, arc_feed, look_ahead, .. } = self.modes;
        let spindle_rpm = spindle.map(|sense| sense * speed_rpm);
        Style {
            source,
            spindle_rpm,
            plunge_share,
            rotary_in_mm,
            arc_feed,
            look_ahead,
            manner: self.driver.manner,
            ..Style::default()
        }
    }

    pub(super) fn stop_spindle(&mut self) {
        if let Some(sense) = self.modes.spindle.take() {
            self.parameters.set_system(SPINDLE_STATE, if sense > 0.0 { 2.0 } else { 3.0 });
        }
    }

    /// Runs a block's motion between the M functions that act as it starts and those that act as it ends.
    pub(super) fn with_m_functions(&mut self, words: &Words, motion: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        if self.sketching.is_some() {
            return motion(self);
        }
        words.m.iter().try_for_each(|m| self.m_at_start(m))?;
        motion(self)?;
        let positions =
            || words.all().any(|word| [ABSOLUTE, INCREMENTAL, POLAR].iter().any(|names| names.contains(&word.name)));
        if words.m_word(89).or(words.m_word(99)).is_some() || (self.machining.after_every_move && positions()) {
            self.machining.after_every_move = words.m_word(99).is_none();
            self.run_cycle(Default::default(), words.source)?;
        }
        // The retract comes before whatever else ends the block.
        if let Some(m) = words.m_word(140) {
            self.retract(&m.own, self.style_or_rapid(&m.own)?)?;
        }
        words.m.iter().try_for_each(|m| self.m_at_end(m))
    }

    /// Backs off by the MB of `words`.
    pub(super) fn retract(&mut self, words: &Words, style: Style) -> Outcome {
        let word = words.need("MB")?;
        let distance = if word.given == Given::Max { None } else { Some(word.number()? * self.unit()) };
        self.at_rest(|control| control.driver.retract(distance, &style))
    }

    pub(super) fn set_tcp(&mut self, tcp: Option<Tcp>, source: Source) -> Outcome {
        self.refuse_compensation("switching tool-centre-point control", source)?;
        (self.modes.old_tcp, self.rotary.spatial) = (false, None);
        self.at_rest(|control| {
            control.driver.tcp = tcp;
            Ok(())
        })
    }

    fn m_at_start(&mut self, m: &MWord) -> Outcome {
        let source = m.own.source;
        match m.code {
            3 | 4 | 13 | 14 => {
                let reverse = m.code % 10 == 4;
                self.modes.spindle = Some(if reverse { -1.0 } else { 1.0 });
                self.parameters.set_system(SPINDLE_STATE, f64::from(reverse));
                if m.code > 10 {
                    self.parameters.set_system(COOLANT, 1.0);
                }
            }
            7..=9 => self.parameters.set_system(COOLANT, f64::from(m.code != 9)),
            92 => self
                .driver
                .assume(source, "M92 counts from a point that the machine's builder sets: taken as M91".into()),
            94 => {
                let named = |axis: &AxisName| m.own.all().count() == 0 || m.own.has(ABSOLUTE[*axis as usize]);
                AxisName::ROTARY.into_iter().filter(named).for_each(|axis| self.rotary.reduce(axis));
            }
            103 => self.modes.plunge_share = m.own.get("F").map(|word| Ok(word.positive()? / 100.0)).transpose()?,
            109..=111 => {
                self.modes.arc_feed = [ArcFeed::Edge, ArcFeed::EdgeWhereSlower, ArcFeed::Centre][m.code as usize - 109]
            }
            114 | 128 => {
                self.set_tcp(Some(Tcp::default()), source)?;
                self.modes.old_tcp = m.code == 114;
            }
            116 => self.modes.rotary_in_mm = true,
            120 => self.modes.look_ahead = m.own.number("LA")?.unwrap_or(0.0).min(99.0) as usize,
            126 | 127 => self.rotary.short_way = m.code == 126,
            136 | 137 => self.modes.per_revolution = m.code == 136,
            144 => self.count_rotary_offset(true, source)?,
            // These act on the block's motion, or as it ends.
            0 | 2 | 5 | 6 | 30 | 89 | 91 | 97..=99 | 115 | 117 | 129 | 130 | 140 | 145 => {}
            // These change neither the path nor what is cut.
            1 | 19 | 90 | 101 | 102 | 105..=108 | 112 | 113 | 118 | 124 | 132..=135 | 141..=143 | 148..=150 => {}
            code if self.declared(CodeKind::M, code).is_some() => {}
            code => self.driver.assume(source, format!("M{code} is the machine builder's: taken to move nothing")),
        }
        Ok(())
    }

    fn m_at_end(&mut self, m: &MWord) -> Outcome {
        if m.code <= 1 {
            self.driver.wait_for_operator(m.code == 1, m.own.source)?;
        }
        match m.code {
            0 | 5 | 6 => self.stop_spindle(),
            2 | 30 => self.flow.end(),
            115 | 129 if self.driver.tcp.is_some() => self.set_tcp(None, m.own.source)?,
            117 => self.modes.rotary_in_mm = false,
            145 => self.count_rotary_offset(false, m.own.source)?,
            code => self.builders_program(CodeKind::M, code, m.own.source).unwrap_or(Ok(()))?,
        }
        Ok(())
    }
}
