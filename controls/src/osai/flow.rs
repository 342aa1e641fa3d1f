//! Repeats, jumps, subprograms and paramacros.

use std::collections::HashMap;

use proveout_kinematics::Source;

use super::variables::GRAMMAR;
use super::{Series10, survey};
use crate::fault::{Blame, Fault, Outcome};
use crate::gcode::flow::{Call, Kind, Target};
use crate::gcode::tape::{Mark, Name, Place};
use crate::scanner::Scanner;

/// Of RPT, and of EPP.
const DEEPEST_REPEAT: usize = 5;
/// Of CLS, and of paramacros.
const DEEPEST_CALL: usize = 4;
const DEEPEST_STRING: usize = 2;

struct Repeat {
    source: Source,
    /// Of calls, at its RPT.
    depth: usize,
    first: Place,
    runs_left: u32,
}

#[derive(Clone)]
struct Paramacro {
    target: Target,
    /// By the number of the H that takes each.
    arguments: Vec<(u32, f64)>,
    text: Vec<u8>,
}

#[derive(Default)]
pub(super) struct Flow {
    repeats: Vec<Repeat>,
    files: HashMap<String, Target>,
    modal: Option<Paramacro>,
    /// How many EPB are running.
    strings: usize,
}

impl Series10<'_> {
    pub(super) fn begin_repeat(&mut self, scanner: &mut Scanner) -> Outcome {
        let (source, flow_at) = (scanner.source, self.core.flow.at);
        let runs = GRAMMAR.whole(scanner, self, 65_535, "the count").ok().filter(|&runs| runs > 0 && scanner.done());
        let runs_left =
            runs.ok_or_else(|| Fault::at(source, "RPT needs a whole number from 1 to 65535 (NC008): check it"))?;
        if self.flow.repeats.len() == DEEPEST_REPEAT {
            return Err(Fault::at(
                source,
                format!("RPT is nested over {DEEPEST_REPEAT} deep (NC060): close each with ERP"),
            ));
        }
        let (depth, first) = (self.core.flow.depth(), self.core.flow.tape().after(flow_at));
        self.flow.repeats.push(Repeat { source, depth, first, runs_left });
        Ok(())
    }

    pub(super) fn end_repeat(&mut self, source: Source) -> Outcome {
        let open = self.flow.repeats.last_mut().filter(|repeat| repeat.source.file == source.file);
        let repeat = open.ok_or_else(|| Fault::at(source, "ERP has no RPT (NC064): add one"))?;
        repeat.runs_left -= 1;
        match repeat.runs_left {
            0 => drop(self.flow.repeats.pop()),
            _ => self.core.flow.jump(repeat.first),
        }
        Ok(())
    }

    /// At the end of the program that runs at this depth of calls.
    pub(super) fn refuse_open_repeats(&self, depth: usize) -> Outcome {
        match self.flow.repeats.last().filter(|repeat| repeat.depth >= depth) {
            Some(open) => {
                Err(Fault::at(open.source, "this RPT is still open at the program's end (NC063): add its ERP"))
            }
            None => Ok(()),
        }
    }

    pub(super) fn find_label(&self, name: &Name) -> Outcome<Option<Place>> {
        let (tape, mark) = (self.core.flow.tape(), Mark::Named(name.clone()));
        let mut places = tape.places(&mark, 0..usize::MAX);
        match (places.next(), places.next()) {
            (_, Some(second)) => {
                Err(Fault::at(tape.source(second), "this label stands twice in the program (NC053): rename one"))
            }
            (first, None) => Ok(first),
        }
    }

    /// A name as written, or after `?` a variable that holds it. Also returns whether it is the latter.
    fn name(&mut self, scanner: &mut Scanner) -> Outcome<(String, bool)> {
        let is_held = scanner.eat("?");
        let text = if is_held { self.text(scanner)? } else { Some(scanner.take_while(|byte| byte != b',').to_vec()) };
        let text = text.ok_or_else(|| scanner.expected("a variable of characters"))?;
        Ok((String::from_utf8_lossy(&text).trim().trim_matches('"').to_owned(), is_held))
    }

    fn labelled(&mut self, scanner: &mut Scanner) -> Outcome<Place> {
        let (source, (name, is_held)) = (scanner.source, self.name(scanner)?);
        let find = |name: &str| self.find_label(&Name::from_text(name.as_bytes()));
        let place = find(&name)?.or(if is_held { find("DEFLAB")? } else { None });
        place.ok_or_else(|| Fault::at(source, format!("this program has no label \"{name}\" (NC054): add it")))
    }

    pub(super) fn go_to(&mut self, scanner: &mut Scanner) -> Outcome {
        let place = self.labelled(scanner)?;
        if !scanner.eat(",") || self.holds(scanner)? {
            self.core.flow.jump(place);
        }
        Ok(())
    }

    /// IF, ELSE or ENDIF.
    pub(super) fn branch(&mut self, name: &str, scanner: &mut Scanner) -> Outcome {
        let tape = self.core.flow.tape();
        let lacking = match name {
            "IF" => "ENDIF",
            "ELSE" => "IF or no ENDIF",
            _ => "IF",
        };
        let other = tape.partner(self.core.flow.at);
        let other = other.ok_or_else(|| Fault::at(scanner.source, format!("this {name} has no {lacking}: add it")))?;
        if name == "ELSE" || name == "IF" && !self.holds(scanner)? {
            self.core.flow.jump(tape.after(other));
        }
        Ok(())
    }

    pub(super) fn run_section(&mut self, scanner: &mut Scanner) -> Outcome {
        let (source, place) = (scanner.source, self.labelled(scanner)?);
        scanner.require(",")?;
        let last = self.labelled(scanner)?;
        if self.core.flow.calls_of(Kind::Section) == DEEPEST_REPEAT {
            return Err(Fault::at(
                source,
                format!("EPP is nested over {DEEPEST_REPEAT} deep (NC062): check its labels"),
            ));
        }
        let call = Call { target: Target { tape: self.core.flow.tape(), place }, runs: 1, locals: None };
        self.core.enter_as(Kind::Section, call, Some(last), source)
    }

    pub(super) fn run_string(&mut self, scanner: &mut Scanner) -> Outcome {
        let mut block = Some(self.text(scanner)?.ok_or_else(|| scanner.expected("a block in quotes"))?);
        if scanner.eat(",") {
            let holds = self.holds(scanner)?;
            let other = if scanner.eat(",") {
                Some(self.text(scanner)?.unwrap_or_else(|| scanner.rest().into()))
            } else {
                None
            };
            block = if holds { block } else { other };
        }
        if self.flow.strings == DEEPEST_STRING {
            return Err(Fault::at(scanner.source, "EPB may hold one more EPB, but no third: remove one"));
        }
        self.flow.strings += 1;
        let ran = block.map_or(Ok(()), |block| self.line(&mut Scanner::new(&block, 0, scanner.source)));
        self.flow.strings -= 1;
        // The string has no place in the file.
        ran.map_err(|fault| Fault { span: None, ..fault })
    }

    fn file(&mut self, name: String, source: Source) -> Outcome<Target> {
        if let Some(known) = self.flow.files.get(&name) {
            return Ok(known.clone());
        }
        let (caller, main) = (self.core.flow.tape().file.clone(), self.core.flow.main_file());
        let path = survey::called_file(&name, &caller, main).ok_or_else(|| {
            let message = format!(
                "the file {name} is not there (NC066): copy it from the control, with no extension or the main \
                 program's, and put it beside {}. An empty file stands in for one that moves nothing",
                caller.name
            );
            Fault::at(source, message)
        })?;
        let target = self.core.open_file(caller.read_called(&path).blame(source)?)?;
        self.flow.files.insert(name, target.clone());
        Ok(target)
    }

    fn enter(&mut self, kind: Kind, target: Target, source: Source) -> Outcome {
        if self.core.flow.calls_of(kind) == DEEPEST_CALL {
            let message = format!("calls are nested over {DEEPEST_CALL} deep (NC061): look for one that calls itself");
            return Err(Fault::at(source, message));
        }
        self.core.enter_as(kind, Call { target, runs: 1, locals: None }, None, source)
    }

    pub(super) fn call_file(&mut self, scanner: &mut Scanner) -> Outcome {
        let (name, _) = self.name(scanner)?;
        let target = self.file(name, scanner.source)?;
        self.enter(Kind::Program, target, scanner.source)
    }

    /// G300 to G999. Returns whether the block is one of those.
    pub(super) fn paramacro(&mut self, scanner: &mut Scanner) -> Outcome<bool> {
        let (source, mut ahead) = (scanner.source, scanner.clone());
        let Some(code @ 300..=999) = ahead.eat("G").then(|| ahead.integer()).flatten() else { return Ok(false) };
        *scanner = ahead;
        if code == 999 {
            self.flow.modal = None;
            return scanner.require_end().map(|()| true);
        }
        let (mut arguments, mut text) = (Vec::new(), Vec::new());
        while !scanner.done() {
            match self.letter(scanner) {
                Some(letter) => {
                    scanner.advance();
                    let number = if letter.is_ascii_uppercase() { letter - b'A' } else { letter - b'a' + 26 };
                    arguments.push((u32::from(number), self.word_value(scanner)?.unwrap_or(0.0)));
                }
                None => {
                    text = self.text(scanner)?.ok_or_else(|| scanner.expected("a letter, or a string in quotes"))?
                }
            }
        }
        let call = Paramacro { target: self.file(format!("G{code}"), source)?, arguments, text };
        if code < 700 {
            return self.call_paramacro(call, source).map(|()| true);
        }
        let message = format!("G{code} is taken to run after each later move until G999, and not in its own block");
        self.core.driver.assume(source, message);
        self.flow.modal = Some(call);
        Ok(true)
    }

    fn call_paramacro(&mut self, call: Paramacro, source: Source) -> Outcome {
        (0..52).for_each(|number| self.variables.set("HF", number, 0.0));
        for (number, value) in call.arguments {
            self.variables.set("H", number, value);
            self.variables.set("HF", number, 1.0);
        }
        self.variables.set_text("HC", 0, 100, &call.text);
        self.enter(Kind::Subroutine, call.target, source)
    }

    /// After a block that moves and has no M.
    pub(super) fn call_modal(&mut self, source: Source) -> Outcome {
        if let Some(call) = self.flow.modal.clone().filter(|_| self.core.flow.running_modal().is_none()) {
            self.call_paramacro(call, source)?;
            self.core.flow.level.modal = Some(0);
        }
        Ok(())
    }
}
