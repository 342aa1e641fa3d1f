//! Assignments, conditions, loops and calls.

use proveout_kinematics::Source;

use super::Centurion;
use super::parameters::GRAMMAR;
use crate::fault::{Fault, Outcome};
use crate::gcode::flow::{Call, Kind, Target};
use crate::gcode::tape::Name;
use crate::scanner::Scanner;

const DEEPEST_CALL: usize = 50;
pub(super) const MOST_RUNS: u32 = 999;
const KEYWORDS: &[&str] = &["WHILE", "WEND", "GO", "GOSUB", "RETURN", "CALL", "PRINT"];

impl Centurion<'_> {
    /// A statement, or else a block of G code.
    pub(super) fn statement(&mut self, scanner: &mut Scanner) -> Outcome {
        while scanner.eat("IF") {
            let holds = self.parameters.formula(scanner)? != 0.0;
            if !scanner.eat("THEN") && !scanner.sees("GO") {
                return Err(scanner.expected("THEN or GO TO"));
            }
            if !holds {
                return Ok(());
            }
        }
        let source = scanner.source;
        match scanner.eat_any(KEYWORDS) {
            Some("WHILE") => {
                let runs = self.parameters.formula(scanner)? != 0.0;
                let tape = self.core.flow.tape();
                let end =
                    tape.partner(self.core.flow.at).ok_or_else(|| Fault::at(source, "WHILE has no WEND: add one"))?;
                if !runs {
                    self.core.flow.jump(tape.after(end));
                }
            }
            Some("WEND") => {
                let start = self.core.flow.tape().partner(self.core.flow.at);
                self.core.flow.jump(start.ok_or_else(|| Fault::at(source, "WEND has no WHILE: add one"))?);
            }
            Some("GO") => {
                scanner.require("TO")?;
                let target = self.labelled(scanner)?;
                self.core.flow.jump(target.place);
            }
            Some("GOSUB") => {
                let call = Call { target: self.labelled(scanner)?, runs: self.runs(scanner)?, locals: None };
                self.core.enter_as(Kind::Subroutine, call, None, source)?;
            }
            Some("RETURN") if self.core.flow.level.kind == Kind::Subroutine => self.core.leave(source)?,
            Some("RETURN") => {
                return Err(Fault::at(source, "RETURN has no GOSUB: end the program before this subroutine"));
            }
            Some("CALL") => {
                let name = Name::Number(self.whole(scanner)?);
                let runs = self.runs(scanner)?;
                let target = self.core.find_program(&name, false, source)?;
                self.core.enter(Call { target, runs, locals: None }, source)?;
            }
            Some(_) => return Ok(()),
            None if self.parameters.assign(scanner)? => {}
            None => self.block(scanner)?,
        }
        self.core.skip_comments(scanner)?;
        scanner.require_end()
    }

    fn whole(&mut self, scanner: &mut Scanner) -> Outcome<u32> {
        GRAMMAR.whole(scanner, &mut self.parameters, 999_999_999, "the number")
    }

    fn labelled(&mut self, scanner: &mut Scanner) -> Outcome<Target> {
        scanner.eat("N");
        let number = self.whole(scanner)?;
        Ok(Target { tape: self.core.flow.tape(), place: self.core.flow.find_label(number, scanner.source)? })
    }

    fn runs(&mut self, scanner: &mut Scanner) -> Outcome<u32> {
        if scanner.eat("L") { GRAMMAR.whole(scanner, &mut self.parameters, MOST_RUNS, "L") } else { Ok(1) }
    }

    pub(super) fn refuse_deep_calls(&self, source: Source) -> Outcome {
        if self.core.flow.depth() <= DEEPEST_CALL {
            return Ok(());
        }
        Err(Fault::at(source, format!("calls are nested over {DEEPEST_CALL} deep: look for one that calls itself")))
    }
}
