//! M codes. Some act before their block's move, and some after it.

use proveout_kinematics::{CodeKind, Meaning, Source, TcpSwitch};

use super::block::Block;
use super::flow::{Call, Kind};
use super::modes::Modes;
use super::offsets::OffsetId;
use super::tape::Name;
use super::{Control, Flavour, survey};
use crate::fault::{Fault, Outcome};

#[derive(Default)]
pub(crate) struct After {
    stops_spindle: bool,
    /// A code that waits for the operator.
    waits: Option<u32>,
    /// A call, a return or the end.
    flow: Option<u32>,
    /// What the machine file maps a code to.
    program: Option<Name>,
}

/// LinuxCNC's M70 and M73.
#[derive(Clone, Copy)]
pub(crate) struct Saved {
    modes: Modes,
    offset: OffsetId,
    restores_on_return: bool,
}

impl Control<'_> {
    pub(crate) fn m_codes_before(&mut self, block: &Block) -> Outcome<After> {
        let (mut after, mut codes, source) = (After::default(), Vec::new(), block.source);
        for word in block.all(b'M') {
            let code = word.tenths();
            if code < 0 || code % 10 != 0 {
                return Err(block.fault(word, "M needs a whole number from 0"));
            }
            match self.driver.machine().codes.get(&(CodeKind::M, code as u32 / 10)) {
                Some(Meaning::Harmless) => block.accept(b"EIJKLPQR"),
                Some(Meaning::SameAs(other)) => codes.push(*other),
                Some(Meaning::Program(name)) => {
                    let number = name.trim_start_matches(['O', 'o']).parse();
                    after.program = Some(number.map_or_else(|_| Name::Text(name.to_lowercase().into()), Name::Number));
                }
                None => codes.push(code as u32 / 10),
            }
        }
        if !self.is_fanuc() && codes.iter().filter(|code| matches!(code, 3..=5)).count() > 1 {
            return Err(Fault::at(source, "the block has two codes for the spindle: remove one"));
        }
        self.select_tool(block, codes.contains(&6))?;
        for code in codes {
            self.m_code(code, block, &mut after)?;
        }
        Ok(after)
    }

    fn m_code(&mut self, code: u32, block: &Block, after: &mut After) -> Outcome {
        let (source, switch) = (block.source, self.tcp_switch());
        if let Some(TcpSwitch::Codes { on, off }) = switch
            && (code == on || code == off)
        {
            return self.switch_machine_tcp(code == on);
        }
        let is_shared = match self.flavour {
            Flavour::Fanuc | Flavour::LinuxCnc => true,
            Flavour::Milltronics => matches!(code, 0..=11 | 19 | 29 | 30 | 98 | 99),
            Flavour::Fagor | Flavour::Osai => matches!(code, 0..=9 | 19 | 30),
        };
        match (code, self.is_fanuc()) {
            (13 | 14, _) if self.flavour == Flavour::Osai => {
                self.modes.spindle = Some(if code == 13 { 1.0 } else { -1.0 });
            }
            // The spindle's gears.
            (41..=44, _) if self.flavour == Flavour::Fagor => {}
            _ if !is_shared => self.unknown_m_code(code, block),
            (3 | 4, _) => self.modes.spindle = Some(if code == 3 { 1.0 } else { -1.0 }),
            (5 | 19, true) => {
                block.accept(b"R");
                after.stops_spindle = true;
            }
            (5 | 19, false) => {
                block.accept(b"PQR");
                self.modes.spindle = None;
            }
            // On a Haas these are clamps.
            (13 | 14, true) if block.has(b'S') || !survey::has_m_code(self.flow.main_file(), &[3.0, 4.0]) => {
                self.driver.assume(
                    source,
                    format!("M{code} is taken to start the spindle: declare it under [codes] in a machine file"),
                );
                self.modes.spindle = Some(if code == 13 { 1.0 } else { -1.0 });
            }
            (29, true) => self.holes.is_rigid = true,
            (2 | 30 | 98 | 99, _) | (97 | 198, true) => after.flow = Some(code),
            (61, false) => self.declare_tool(block)?,
            (70 | 73, false) => {
                self.flow.level.saved =
                    Some(Saved { modes: self.modes, offset: self.offsets.active, restores_on_return: code == 73 });
            }
            (71, false) => self.flow.level.saved = None,
            (72, false) => {
                let missing =
                    || Fault::at(source, "M72 has nothing to restore: add M70 before it, in the same subroutine");
                self.restore(self.flow.level.saved.ok_or_else(missing)?, source)?;
            }
            (428 | 429, false) if switch.is_none() => {
                let message = "M428 and M429 are taken to switch tool-centre-point control on and off: set `tcp`";
                self.driver.assume(source, message.into());
                self.switch_machine_tcp(code == 428)?;
            }
            (0 | 1, _) | (60, false) => after.waits = Some(code),
            // Coolant, overrides, clamps, inputs and outputs.
            (6..=9 | 48 | 49, _) | (10..=13 | 88 | 89, true) => {}
            (50..=53 | 62..=68, false) => block.accept(b"ELPQ"),
            _ => self.unknown_m_code(code, block),
        }
        Ok(())
    }

    fn unknown_m_code(&mut self, code: u32, block: &Block) {
        block.accept(b"EIJKLPQR");
        let message =
            format!("M{code} is not known and is taken to move nothing: declare it under [codes] in a machine file");
        self.driver.assume(block.source, message);
    }

    pub(crate) fn m_codes_after(&mut self, block: &Block, after: &After) -> Outcome {
        if after.stops_spindle {
            self.modes.spindle = None;
        }
        after.waits.map_or(Ok(()), |code| self.driver.wait_for_operator(code == 1, block.source))?;
        match after.flow {
            Some(2 | 30) if self.flavour == Flavour::Fagor && self.flow.calls_of(Kind::Program) > 0 => {
                self.leave_program(block.source)?;
            }
            Some(2 | 30) => self.flow.end(),
            Some(99) => self.end_subprogram(block)?,
            Some(code) => self.call_subprogram(block, code == 97)?,
            None => {}
        }
        let Some(name) = &after.program else { return Ok(()) };
        let mut target = self.find_program(name, !self.is_fanuc(), block.source)?;
        if !self.is_fanuc() {
            target.place = target.tape.after(target.place);
        }
        self.enter(Call { target, runs: 1, locals: Some(Default::default()) }, block.source)
    }

    fn restore(&mut self, saved: Saved, source: Source) -> Outcome {
        self.modes = Modes { motion: self.modes.motion, ..saved.modes };
        self.activate_offset(saved.offset, source)
    }

    pub(crate) fn restore_on_return(&mut self, source: Source) -> Outcome {
        self.flow
            .level
            .saved
            .take()
            .filter(|it| it.restores_on_return)
            .map_or(Ok(()), |saved| self.restore(saved, source))
    }
}
