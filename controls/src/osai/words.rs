//! An ISO block: its words, and the order in which they act.

use proveout_kinematics::{Source, Tolerance};

use super::Series10;
use super::gtl::ElementName;
use crate::contour::Rate;
use crate::fault::{Fault, Outcome};
use crate::gcode::Flavour;
use crate::gcode::block::Block;
use crate::gcode::codes::{Codes, Group};
use crate::gcode::modes::{FeedMode, unit_of};
use crate::scanner::Scanner;

pub(super) const AXIS_LETTERS: &[u8] = b"XYZUVWABCPQD";
/// G28 takes corners at full feed. This factor on the machine's tolerance stands for that.
const UNSLOWED: f32 = 100.0;

pub(super) struct AxisWord {
    pub letter: u8,
    pub value: f64,
    /// It has `>>`.
    pub is_step: bool,
}

/// Values are in the program's unit.
#[derive(Default)]
pub(super) struct Words {
    /// The capitals that stand once and name no axis, and G and M.
    pub block: Block,
    pub axes: Vec<AxisWord>,
    pub radii: Vec<f64>,
    /// Whether I and J have `>>`.
    pub centre_steps: [bool; 2],
    /// `t`.
    pub seconds: Option<f64>,
    /// After T's point, or `h`.
    pub corrector: Option<u32>,
    /// `r` or `b`, and its size.
    pub corner: Option<(u8, f64)>,
    pub element: Option<ElementName>,
}

impl Series10<'_> {
    /// The next letter. In a file with no capitals, its company tells what it was.
    fn word_letter(&self, scanner: &mut Scanner, words: &Words) -> Option<u8> {
        let letter = self.letter(scanner)?;
        let is_alone = || {
            words.block.words.is_empty()
                && words.axes.is_empty()
                && !scanner.ahead()[1..].iter().any(u8::is_ascii_alphabetic)
        };
        let is_small = match letter {
            b'H' | b'L' => true,
            b'T' => !words.axes.is_empty() && !scanner.ahead().contains(&b'm'),
            b'R' => self.profile.side.is_some() && is_alone(),
            b'P' | b'C' => self.gtl.is_open() || words.block.all(b'G').any(|word| word.value == 21.0),
            _ => false,
        };
        Some(match letter {
            _ if self.is_lower_case && is_small => letter.to_ascii_lowercase(),
            b'g' | b'x' | b'y' | b'z' | b'f' => letter.to_ascii_uppercase(),
            _ => letter,
        })
    }

    fn read_words(&mut self, scanner: &mut Scanner) -> Outcome<Words> {
        let mut words = Words { block: Block::at(scanner.source), ..Words::default() };
        while !scanner.done() {
            let mark = scanner.mark();
            let letter = self.word_letter(scanner, &words).ok_or_else(|| scanner.expected("a letter"))?;
            scanner.advance();
            if letter == b'T' {
                self.read_tool(scanner, mark, &mut words)?;
                continue;
            }
            if matches!(letter, b'h' | b'p' | b'l' | b'c') {
                let number = self.index(scanner, 999, 0)?.unwrap_or(0);
                if letter == b'h' {
                    words.corrector = Some(number)
                } else {
                    words.element = Some((letter, number))
                }
                continue;
            }
            let is_step = scanner.eat(">>");
            let value = self.word_value(scanner)?.unwrap_or(0.0);
            let refuse = |message: &str| Err(scanner.fault_from(mark, message));
            match letter {
                _ if value.abs() > 1e12 => return refuse("this number is too large for any machine: check it"),
                _ if words.axes.iter().any(|word| word.letter == letter)
                    || letter == b'R' && words.radii.len() == 2 =>
                {
                    return refuse("this letter stands too often in the block: remove one");
                }
                _ if AXIS_LETTERS.contains(&letter) => words.axes.push(AxisWord { letter, value, is_step }),
                b'F' | b't' if value <= 0.0 => return refuse("a feed or a time must be above 0 (NC008): check it"),
                b'G' if value >= 300.0 => return refuse("a paramacro must stand first in its block: move it"),
                b'R' => words.radii.push(value),
                b't' => words.seconds = Some(value),
                b'r' | b'b' => words.corner = Some((letter, value)),
                b'a' => {}
                b'I' | b'J' => {
                    words.centre_steps[usize::from(letter - b'I')] = is_step;
                    words.block.push(letter, value, scanner, mark)?;
                }
                b'G' | b'M' | b'F' | b'S' | b'K' => words.block.push(letter, value, scanner, mark)?,
                b'i'..=b'k' | b'm'..=b'o' | b'u'..=b'w' => {
                    return refuse(
                        "no manual at hand says enough of this small letter, which steers the tool: post without it",
                    );
                }
                _ => return refuse("this control has no such word: remove it, or check the dialect"),
            }
        }
        Ok(words)
    }

    pub(super) fn block(&mut self, scanner: &mut Scanner) -> Outcome {
        let mut words = self.read_words(scanner)?;
        let (codes, source) = (Codes::read(&words.block, Flavour::Osai)?, scanner.source);
        words.block.refuse_repeats()?;
        self.core.set_feed_and_speed(&words.block, &codes)?;
        let after = self.tool_and_m_codes(&words)?;
        self.set_modes(&mut words, &codes)?;
        let side = codes.get(Group::Compensation);
        if let Some(code @ (410 | 420)) = side {
            self.profile.side = Some(if code == 410 { 1.0 } else { -1.0 });
        } else if side.is_some() && !self.profile.has_begun() {
            self.profile.side = None;
        }
        let has = |code: i32| words.block.all(b'G').any(|word| word.tenths() == code);
        let mut moved = false;
        match (codes.get(Group::Once), codes.get(Group::Cycle)) {
            (Some(790), _) => self.machine_move(&words)?,
            (Some(_), _) => self.preset(&words)?,
            (None, Some(code @ 810..)) => self.define_cycle(code, &words)?,
            _ if self.cycle.is_some() => moved = self.cycle_block(&words)?,
            _ if words.element.is_some() || has(210) => self.gtl_block(&words, has(210))?,
            _ => moved = self.go(&words, has(90))?,
        }
        if let Some((letter, size)) = words.corner {
            self.corner(letter, size, &words)?;
        }
        if has(200) {
            self.close_gtl(source)?;
        }
        if side == Some(400) {
            self.profile.side = None;
            self.finish_profile()?;
        }
        if has(40) {
            self.wait_at_end(&words)?;
        }
        words.block.refuse_unused(Flavour::Osai)?;
        self.core.m_codes_after(&words.block, &after)?;
        if moved && !words.block.has(b'M') { self.call_modal(source) } else { Ok(()) }
    }

    fn set_modes(&mut self, words: &mut Words, codes: &Codes) -> Outcome {
        let source = words.block.source;
        self.core.set_distance_modes(codes);
        self.core.modes.motion = codes.get(Group::Motion).or(self.core.modes.motion);
        if codes.get(Group::Cycle) == Some(800) {
            self.cycle = None;
        }
        if let Some(unit) = codes.get(Group::Units).map(unit_of).filter(|&unit| unit != self.core.modes.unit) {
            self.refuse_in_profile("a change of unit", source)?;
            self.core.modes.unit = unit;
        }
        if let Some(code) = codes.get(Group::Corners) {
            let manner = &mut self.core.driver.manner;
            (manner.exact_stop, manner.tolerance) =
                (code == 290, Tolerance::Times(if code == 280 { UNSLOWED } else { 1.0 }));
        }
        if codes.get(Group::Offset).is_some() {
            self.cancel_preset();
        }
        codes.get(Group::Plane).map_or(Ok(()), |code| self.set_plane(code, words))
    }

    pub(super) fn rate(&self, words: &Words) -> Outcome<Rate> {
        match words.seconds {
            _ if self.core.modes.motion == Some(0) => Ok(Rate::Rapid),
            Some(seconds) => Ok(Rate::Seconds(seconds)),
            None => self.feed_rate(&words.block),
        }
    }

    pub(super) fn feed_rate(&self, block: &Block) -> Outcome<Rate> {
        self.core.feed_rate(block).map_err(|fault| Fault { message: format!("{} (NC035)", fault.message), ..fault })
    }

    /// G4.
    fn wait_at_end(&mut self, words: &Words) -> Outcome {
        let (modes, source, wait) = (self.core.modes, words.block.source, self.dwell_setting(words.block.source));
        let counts_turns = modes.feed_mode == FeedMode::PerRevolution && modes.motion != Some(0) && wait != 0.0;
        self.dwell(if counts_turns { wait * 60.0 / modes.speed_rpm } else { wait }, source)
    }

    pub(super) fn dwell_setting(&mut self, source: Source) -> f64 {
        self.setting("DWT").unwrap_or_else(|| {
            let message = "no DWT has been set, so the wait is taken as 0: give DWT under [variables]";
            self.core.driver.assume(source, message.into());
            0.0
        })
    }
}
