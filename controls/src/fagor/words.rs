//! An ISO block: its words, and the order in which they act.

use proveout_kinematics::{AxisName, Tolerance};

use super::{Fagor8055, MOST_RUNS};
use crate::expression::Operands;
use crate::fault::{Fault, Outcome};
use crate::gcode::Flavour;
use crate::gcode::block::{self, Block};
use crate::gcode::codes::{Codes, Group};
use crate::gcode::modes::unit_of;
use crate::scanner::Scanner;

#[derive(Default)]
pub(super) struct Tooling {
    /// The offsets of the tool that T has picked.
    next_register: Option<u32>,
    /// G44.
    lacks_length: bool,
    /// G92 S.
    most_rpm: Option<f64>,
}

impl Fagor8055<'_> {
    fn read_words(&mut self, scanner: &mut Scanner) -> Outcome<Block> {
        let mut block = Block::at(scanner.source);
        while let Some(letter) = scanner.peek() {
            let mark = scanner.mark();
            if !letter.is_ascii_alphabetic() {
                let what =
                    if letter == b'(' { "an ISO word. A comment starts with `;`" } else { "a letter and a number" };
                return Err(scanner.expected(what));
            }
            scanner.advance();
            let names_axes = || block.all(b'G').any(|word| matches!(word.tenths(), 150 | 160 | 740));
            let sign = scanner.sign().unwrap_or(1.0);
            let value = match block::number(scanner) {
                Some((value, _)) => value,
                None if scanner.sees("P") => self.operand(scanner, 0)?.unwrap_or(0.0),
                None if AxisName::from_letter(letter).is_some() && names_axes() => 0.0,
                None => {
                    return Err(scanner.rewound(mark).expected("a letter, and a number or a parameter such as P100"));
                }
            };
            block.push(letter, sign * value, scanner, mark)?;
        }
        Ok(block)
    }

    pub(super) fn block(&mut self, scanner: &mut Scanner) -> Outcome {
        let mut block = self.read_words(scanner)?;
        let (codes, source) = (Codes::read(&block, Flavour::Fagor)?, block.source);
        let (once, cycle) = (codes.get(Group::Once), codes.get(Group::Cycle));
        let count = block.split_off(b"N")?;
        let offset_number = if codes.get(Group::Offset) == Some(1590) { self.core.whole(&count, b'N')? } else { None };
        let runs = self.core.whole(&count, b'N')?.filter(|_| offset_number.is_none()).unwrap_or(1);
        if runs > MOST_RUNS {
            return Err(Fault::at(source, format!("a block runs {MOST_RUNS} times at most: check its last N")));
        }
        // These letters mean something else beside some codes.
        let own = block.split_off(match (once, cycle) {
            (Some(600..=650), _) => b"ABCDFIJKPQRSTUVXY",
            (Some(490), _) => b"ABCIJKQRSTXYZ",
            (Some(480 | 720 | 920), _) => b"S",
            (_, Some(690 | 870 | 880))
                if block.words.iter().find(|it| b"DT".contains(&it.letter)).is_some_and(|it| it.letter == b'D') =>
            {
                b"BCDV"
            }
            (_, Some(690 | 870 | 880)) => b"BCV",
            _ if block.all(b'M').any(|word| word.value == 19.0) => b"S",
            _ => b"",
        })?;
        let corner = block.split_off(if codes.get(Group::Join).is_some() { b"R" } else { b"" })?;
        block.refuse_repeats()?;
        self.core.set_feed_and_speed(&block, &codes)?;
        self.core.modes.speed_rpm = self.core.modes.speed_rpm.min(self.tooling.most_rpm.unwrap_or(f64::MAX));
        let before = self.core.here;
        let after = self.core.m_codes_before(&block)?;
        let lifted = self.core.here.main() - before.main();
        self.set_modes(&block, &codes)?;
        self.set_compensation(&mut block, &codes)?;
        self.set_frames(&block, &codes, offset_number)?;
        let mut calls = 0;
        match (once, cycle) {
            (Some(code), _) => {
                self.cycle = self.cycle.filter(|_| cycle != Some(800));
                self.once(code, &block, &own)?;
            }
            (None, None | Some(800)) => {
                self.cycle = self.cycle.filter(|_| cycle.is_none());
                calls = self.moves(&block, &codes, &corner, runs)?;
            }
            (None, Some(code)) => {
                self.define_cycle(code, &mut block, &own, &lifted)?;
                for _ in 0..runs.max(1) {
                    self.go(&block, &codes, &corner)?;
                    self.machine_here(runs.min(1), &block)?;
                }
            }
        }
        block.refuse_unused(Flavour::Fagor)?;
        let depth = self.core.flow.depth();
        self.core.m_codes_after(&block, &after)?;
        if self.core.flow.depth() == depth { self.call_modal(calls, source) } else { Ok(()) }
    }

    /// Returns how often the modal subroutine is to run.
    fn moves(&mut self, block: &Block, codes: &Codes, corner: &Block, runs: u32) -> Outcome<u32> {
        if self.has_modal_call() {
            let moved = self.go(block, codes, corner)?;
            self.machine_here(u32::from(moved), block)?;
            return Ok(if moved { runs } else { 0 });
        }
        for _ in 0..runs.max(self.cycle.is_some().into()) {
            if !self.go(block, codes, corner)? {
                break;
            }
            self.machine_here(runs.min(1), block)?;
            self.core.flow.spend_on_moves(if runs > 1 { 4 } else { 0 }, block.source)?;
        }
        Ok(0)
    }

    fn set_modes(&mut self, block: &Block, codes: &Codes) -> Outcome {
        self.core.set_distance_modes(codes);
        let modes = &mut self.core.modes;
        modes.motion = codes.get(Group::Motion).or(modes.motion);
        modes.unit = codes.get(Group::Units).map_or(modes.unit, unit_of);
        modes.returns_to_r = codes.get(Group::Return).map_or(modes.returns_to_r, |code| code == 990);
        self.tooling.lacks_length = codes.get(Group::Length).map_or(self.tooling.lacks_length, |code| code == 440);
        if let Some(code) = codes.get(Group::Corners) {
            let given = if code == 510 { self.core.length_mm(block, b'E') } else { None };
            let manner = &mut self.core.driver.manner;
            (manner.exact_stop, manner.tolerance) =
                (code == 70, given.map_or(Tolerance::default(), |mm| Tolerance::Mm(mm.abs() as f32)));
        }
        // So one block may end compensation and change the plane.
        self.core.path.wanted.take_if(|_| codes.get(Group::Compensation) == Some(400));
        codes.get(Group::Plane).map_or(Ok(()), |code| self.set_plane(code, block))
    }

    fn set_compensation(&mut self, block: &mut Block, codes: &Codes) -> Outcome {
        let (source, offsets) = (block.source, block.split_off(b"D")?);
        let (picked, named) = (self.core.whole(block, b'T')?, self.core.whole(&offsets, b'D')?);
        let (loaded, before) = (self.core.driver.tool().and_then(|tool| tool.number), self.core.tooling.d_register);
        self.tooling.next_register = named.or(picked).or(self.tooling.next_register);
        if loaded == self.core.tooling.next || picked.is_none() && named.is_some() {
            self.core.tooling.d_register = self.tooling.next_register;
        }
        let register = self.core.tooling.d_register;
        // G16 may name the plane's axes the other way round.
        let written = codes.get(Group::Compensation);
        let code =
            written.map(|code| if code != 400 && self.geometry.plane.normal.sum() < 0.0 { 830 - code } else { code });
        let code = code.or((register != before).then(|| (self.core.path.code() * 10.0) as i32));
        self.core.set_compensation(block, code, false)?;
        if let Some((register, loaded)) = register.zip(loaded).filter(|_| code.is_some_and(|code| code != 400))
            && ![0, loaded].contains(&register)
            && self.core.written_radius_mm(register).is_none()
        {
            let message =
                format!("D{register} is taken to hold the radius of tool {loaded}: give it under [d_offsets]");
            self.core.driver.assume(source, message);
        }
        // The straight part that G37 leaves of the start-up move says nothing of what D holds.
        if codes.get(Group::Join) == Some(370) && self.core.path.wanted.is_some() {
            self.core.begin_work(block)?;
            self.core.register_mm(register, f64::INFINITY, source)?;
        }
        Ok(())
    }

    /// Before a move in work coordinates.
    pub(super) fn begin_work(&mut self, block: &Block) -> Outcome {
        if self.tooling.lacks_length && (self.cycle.is_some() || block.has(self.core.tool_axis().letter())) {
            self.core.doubt_length("the tool moves along its axis under G44".into(), "add G43", block.source)?;
        }
        self.core.begin_work(block)
    }

    /// The codes that hold for one block, and take its axis words.
    fn once(&mut self, code: i32, block: &Block, own: &Block) -> Outcome {
        if matches!(code, 40 | 480 | 720 | 730 | 930) && block.has_axes() {
            return Err(Fault::at(
                block.source,
                format!("G{} with an axis word is not supported: remove that", code / 10),
            ));
        }
        match code {
            40 => self.core.dwell_for(block.value(b'K').unwrap_or(0.0) / 100.0, block.source),
            150 => self.set_tool_axis(block),
            470 => self.move_in_tool_frame(block),
            480 => self.switch_tcp(own),
            490 => self.incline(own),
            530 if block.has_axes() => self.core.machine_move(block),
            530 => Ok(()),
            720 => self.scale(own),
            730 => self.rotate(block),
            740 => {
                self.cycle = None;
                self.core.lift(block.source)
            }
            920 => {
                self.tooling.most_rpm = own.value(b'S').map(f64::abs).or(self.tooling.most_rpm);
                self.core.shift(block, 920)
            }
            930 => self.set_pole(block),
            _ => self.begin_pattern(code, own),
        }
    }
}
