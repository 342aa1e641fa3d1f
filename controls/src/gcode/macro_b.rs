//! Fanuc's macro B: statements, and calls with arguments.

use proveout_kinematics::Source;

use super::Control;
use super::block::Block;
use super::flow::Call;
use super::tape::{Mark, Name};
use super::variables::Locals;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

/// Each argument's letter, at the number of its variable.
const ARGUMENTS: &[u8; 27] = b" ABCIJKDEF H M   QRSTUVWXYZ";
const KEYWORDS: &[&str] = &["#", "IF", "GOTO", "GO", "WHILE", "WH", "DO", "END", "DPRNT", "BPRNT", "POPEN", "PCLOS"];

impl Control<'_> {
    /// Returns whether the block is one.
    pub(super) fn macro_statement(&mut self, scanner: &mut Scanner) -> Outcome<bool> {
        if !matches!(scanner.peek(), Some(b'#' | b'I' | b'G' | b'W' | b'D' | b'E' | b'B' | b'P')) {
            return Ok(false);
        }
        let mark = scanner.mark();
        let Some(keyword) = scanner.eat_any(KEYWORDS) else { return Ok(false) };
        match keyword {
            "#" => {
                *scanner = scanner.rewound(mark);
                self.assign(scanner)?;
            }
            "IF" if !self.holds(scanner)? => return Ok(true),
            // A Haas takes any block here, and needs no THEN.
            "IF" if scanner.eat_any(&["GOTO", "GO"]).is_none() => {
                scanner.eat_any(&["THEN", "TH"]);
                if !scanner.sees("#") && !scanner.sees("GO") {
                    return Ok(false);
                }
                return self.macro_statement(scanner);
            }
            "IF" | "GOTO" | "GO" => {
                let label = self.formula(scanner)?.unwrap_or(0.0).round();
                let place = self.flow.find_label(label.max(0.0) as u32, scanner.source)?;
                self.flow.jump(place);
            }
            "WHILE" | "WH" => {
                let runs = self.holds(scanner)?;
                scanner.require("DO")?;
                self.loop_edge(scanner, (!runs).then_some("END"))?;
            }
            "DO" => self.loop_edge(scanner, None)?,
            "END" => self.loop_edge(scanner, Some("DO"))?,
            _ => return Ok(true),
        }
        if self.skip_comments(scanner)?.is_some() { Err(scanner.expected("the end of the block")) } else { Ok(true) }
    }

    fn assign(&mut self, scanner: &mut Scanner) -> Outcome {
        let variable = self.variable(scanner, 0)?;
        scanner.require("=")?;
        let rest = scanner.clone().rest();
        let value = self.formula(scanner)?;
        if variable == Name::Number(3000) {
            let text = rest.split(['(', ')']).nth(1).unwrap_or("no text").trim();
            let message = format!(
                "the program raises its own alarm {}, \"{text}\": check the values that lead here",
                value.unwrap_or(0.0)
            );
            return Err(Fault::at(scanner.source, message));
        }
        self.write_variable(variable, value, scanner.source)
    }

    /// Reads a loop's number, and goes on to its `DO`, or past its `END`.
    fn loop_edge(&mut self, scanner: &mut Scanner, other: Option<&'static str>) -> Outcome {
        let number = scanner.integer().filter(|it| (1..=3).contains(it));
        let number = number.ok_or_else(|| Fault::at(scanner.source, "a loop needs a number: write 1, 2 or 3"))?;
        let Some(other) = other else { return Ok(()) };
        let (tape, at, mark) = (self.flow.tape(), self.flow.at, Mark::Keyword(Name::Number(number), other));
        let program = tape.program_around(at);
        let place = match other {
            "DO" => tape.places(&mark, program.start..at.offset).next_back(),
            _ => tape.places(&mark, at.offset..program.end).next().map(|end| tape.after(end)),
        };
        self.flow
            .jump(place.ok_or_else(|| Fault::at(scanner.source, format!("this loop has no {other}{number}: add it")))?);
        Ok(())
    }

    /// G65, or with `is_modal` G66.
    pub(super) fn call_macro(&mut self, block: &Block, is_modal: bool) -> Outcome {
        let (mut locals, mut last_of_sets) = (Locals::default(), 3);
        for word in &block.words {
            let Some(mut number) = ARGUMENTS.iter().position(|&letter| letter == word.letter) else { continue };
            // Each I, J or K that does not follow on from the last opens a new set of three.
            while matches!(word.letter, b'I'..=b'K') && number <= last_of_sets {
                number += 3;
            }
            if number > 33 {
                return Err(block.fault(word, "a call takes ten sets of I, J and K at most: remove this"));
            }
            last_of_sets = if matches!(word.letter, b'I'..=b'K') { number } else { last_of_sets };
            let value = match word.letter {
                b'A'..=b'C' => self.scaled(word, 1.0, 0.001, block.source),
                b'I'..=b'K' | b'Q' | b'R' | b'X'..=b'Z' => {
                    self.scaled(word, 1.0, self.increment_mm() / self.modes.unit, block.source)
                }
                _ => word.value,
            };
            locals.set(number, Some(value));
        }
        let target = self.find_program(&self.called_name(block)?, false, block.source)?;
        let call = Call { target, runs: self.whole(block, b'L')?.unwrap_or(1), locals: Some(locals) };
        if !is_modal {
            return self.enter(call, block.source);
        }
        if self.flow.modal_calls.len() == 16 {
            return Err(Fault::at(block.source, "16 modal calls are on at once: end each G66 with G67"));
        }
        self.flow.modal_calls.push(call);
        Ok(())
    }

    /// After a block that moves. Inside a modal macro, only one from an earlier G66 is called.
    pub(super) fn call_modal_macro(&mut self, source: Source) -> Outcome {
        let count = self.flow.modal_calls.len();
        let Some(index) =
            count.checked_sub(1).and_then(|_| self.flow.running_modal().unwrap_or(count).min(count).checked_sub(1))
        else {
            return Ok(());
        };
        let depth = self.flow.depth();
        self.enter(self.flow.modal_calls[index].clone(), source)?;
        if self.flow.depth() > depth {
            self.flow.level.modal = Some(index);
        }
        Ok(())
    }
}
