//! T, `h`, and what the program adds to the correctors.

use std::collections::HashMap;

use proveout_kinematics::Source;

use super::Series10;
use super::variables::GRAMMAR;
use super::words::Words;
use crate::fault::{Fault, Outcome};
use crate::gcode::After;
use crate::scanner::Scanner;

/// In millimetres.
#[derive(Clone, Copy, Default)]
struct Addition {
    length: f64,
    diameter: f64,
}

#[derive(Default)]
pub(super) struct Tooling {
    /// `None` until the program names one, and 0 for none.
    corrector: Option<u32>,
    /// That of the tool which T has picked.
    next_corrector: Option<u32>,
    /// By corrector: from RQT, and from RQP.
    additions: HashMap<u32, [Addition; 2]>,
    /// Under `(TCP,5)`: how far the axis along the tool has drawn it back.
    pub drawn_back_mm: Option<f64>,
}

impl Tooling {
    fn added(&self, size: fn(&Addition) -> f64) -> f64 {
        self.corrector.and_then(|number| self.additions.get(&number)).into_iter().flatten().map(size).sum()
    }

    /// How far the tip stays above the programmed point.
    pub fn lift_mm(&self) -> f64 {
        self.added(|it| it.length) + self.drawn_back_mm.unwrap_or(0.0)
    }
}

impl Series10<'_> {
    /// What follows T. Its point is no decimal one.
    pub(super) fn read_tool(&mut self, scanner: &mut Scanner, mark: usize, words: &mut Words) -> Outcome {
        let tool = self.index(scanner, 999_999_999, 0)?;
        if scanner.eat(".") {
            words.corrector = Some(self.index(scanner, 300, 0)?.unwrap_or(0));
        }
        if scanner.eat("/") {
            let message =
                "several tools at once need a drilling head, which a machine file cannot describe: call each alone";
            return Err(scanner.fault_from(mark, message));
        }
        match tool {
            None if words.corrector.is_some() => Ok(()),
            tool => words.block.push(b'T', f64::from(tool.unwrap_or(0)), scanner, mark),
        }
    }

    pub(super) fn tool_and_m_codes(&mut self, words: &Words) -> Outcome<After> {
        let (block, source) = (&words.block, words.block.source);
        let (picked, changes) = (self.core.whole(block, b'T')?, block.all(b'M').any(|word| word.value == 6.0));
        if picked.is_some() || changes {
            self.refuse_in_profile("a tool call", source)?;
            self.refuse_wrapped("a tool call", source)?;
        }
        let after = self.core.m_codes_before(block)?;
        if picked.is_some() {
            self.tooling.next_corrector = words.corrector.or(picked);
        }
        let is_loaded = self.core.driver.tool().and_then(|tool| tool.number) == self.core.tooling.next;
        match words.corrector.filter(|_| picked.is_none()) {
            Some(alone) => self.tooling.corrector = Some(alone),
            None if is_loaded && (picked.is_some() || changes) => self.tooling.corrector = self.tooling.next_corrector,
            None => return Ok(after),
        }
        self.apply_length(source).map(|()| after)
    }

    /// The slides stay where they are.
    pub(super) fn apply_length(&mut self, source: Source) -> Outcome {
        let lift_mm = self.tooling.lift_mm();
        if lift_mm == self.core.driver.lift_mm {
            return Ok(());
        }
        self.refuse_in_profile("a change of length", source)?;
        self.refuse_wrapped("a change of length", source)?;
        self.core.driver.lift_mm = lift_mm;
        self.core.at_rest(|_| Ok(()))
    }

    /// Before a feed move.
    pub(super) fn note_corrector_in_use(&mut self, source: Source) -> Outcome {
        let loaded = self.core.driver.tool().and_then(|tool| tool.number);
        match self.tooling.corrector.zip(loaded).filter(|(corrector, tool)| corrector != tool) {
            Some((0, tool)) => {
                self.core.doubt_length(format!("tool {tool} cuts with no corrector"), "select one", source)
            }
            Some((corrector, tool)) => {
                let what = format!("corrector {corrector} is taken to hold the sizes of tool {tool}");
                self.core.doubt_length(what, "select the tool's own", source)
            }
            None => Ok(()),
        }
    }

    /// What G41 and G42 offset by.
    pub(super) fn compensation_mm(&mut self, source: Source) -> Outcome<f64> {
        let register = Some(self.tooling.corrector.unwrap_or(u32::MAX));
        let radius =
            self.core.register_mm(register, f64::INFINITY, source)? + self.tooling.added(|it| it.diameter) / 2.0;
        Ok(radius + self.setting("MSA").unwrap_or(0.0) * self.core.modes.unit)
    }

    /// RQT, or with `presets` RQP, which also clears what RQT has added.
    pub(super) fn correct_tool(&mut self, presets: bool, scanner: &mut Scanner) -> Outcome {
        self.formula(scanner)?;
        scanner.require(",")?;
        let number = GRAMMAR.whole(scanner, self, 300, "the corrector")?;
        let mut both = self.tooling.additions.get(&number).copied().unwrap_or_default();
        if presets {
            both[0] = Addition::default();
        }
        while scanner.eat(",") {
            let (mark, letter) = (scanner.mark(), self.letter(scanner));
            let letter = letter.ok_or_else(|| scanner.expected("L or d"))?;
            scanner.advance();
            let (mm, own) =
                (self.word_value(scanner)?.unwrap_or(0.0) * self.core.modes.unit, &mut both[usize::from(presets)]);
            match letter {
                b'L' => own.length += mm,
                b'd' | b'D' => own.diameter += mm,
                b'l' | b'I' if mm == 0.0 => {}
                _ => {
                    return Err(scanner.fault_from(
                        mark,
                        "only L and d are supported: which axis takes a second length is not known",
                    ));
                }
            }
        }
        if both.iter().any(|it| it.length.abs().max(it.diameter.abs()) > 2500.0) {
            return Err(Fault::at(scanner.source, "this is no possible size for a tool: check it"));
        }
        self.tooling.additions.insert(number, both);
        self.apply_length(scanner.source)
    }
}
