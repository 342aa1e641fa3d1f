//! High-level blocks: assignments, jumps, repeats and calls.

use proveout_kinematics::Source;

use super::variables::{GRAMMAR, LAST_LOCAL, Variable};
use super::{Fagor8055, MOST_RUNS};
use crate::fault::{Fault, Outcome};
use crate::gcode::flow::{Call, Kind, Target};
use crate::gcode::tape::{Mark, Name, Place};
use crate::gcode::variables::Locals;
use crate::scanner::Scanner;

const DEEPEST_CALL: usize = 15;
const MOST_SETS_OF_LOCALS: usize = 6;
const MOST_ASSIGNMENTS: usize = 26;
const KEYWORDS: &[&str] = &[
    "IF", "GOTO", "RPT", "SUB", "RET", "CALL", "PCALL", "MCALL", "MDOFF", "EXEC", "OPEN", "WRITE", "ERROR", "PROBE",
    "DIGIT", "TRACE", "REPOS", "MSG", "DGWZ", "ESBLK", "DSBLK", "ESTOP", "DSTOP", "EFHOLD", "DFHOLD",
];
const OF_SCREENS: &[&str] = &["PAGE", "SYMBOL", "IB", "ODW", "DW", "SK", "WKEY", "WBUF", "SYSTEM"];

/// How far ahead a word stands, outside brackets and quotes.
fn find_outside(scanner: &Scanner, word: &str) -> Option<usize> {
    let stands =
        |at: usize| scanner.ahead()[at..].get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word.as_bytes()));
    scanner.unquoted().find(|&(at, _, open)| open == 0 && stands(at)).map(|it| it.0)
}

impl Fagor8055<'_> {
    pub(super) fn high_level(&mut self, code: &mut Scanner) -> Outcome {
        code.require("(")?;
        let close = code.unquoted().find(|&(_, byte, open)| byte == b')' && open == 0);
        let (length, ..) = close.ok_or_else(|| Fault::at(code.source, "the statement is not closed: add `)`"))?;
        let statement = code.split_off(length);
        code.require(")")?;
        let mut runs = if code.eat("N") { GRAMMAR.whole(code, self, MOST_RUNS, "the count")? } else { 1 };
        code.require_end()?;
        while runs > 0 {
            runs -= self.statement(&mut statement.clone(), runs)?;
            self.core.flow.spend_on_moves(runs.min(4) as usize, code.source)?;
        }
        Ok(())
    }

    /// Returns how many of the block's `runs` it has seen to.
    fn statement(&mut self, scanner: &mut Scanner, runs: u32) -> Outcome<u32> {
        let (mark, source) = (scanner.mark(), scanner.source);
        let Some(keyword) = scanner.eat_any(KEYWORDS) else {
            if scanner.eat_any(OF_SCREENS).is_some() {
                return Err(scanner.fault_from(mark, "this statement belongs in a screen program: remove it"));
            }
            return self.assignments(scanner, None).map(|()| 1);
        };
        let refuse = |message: &str| Err(scanner.fault_from(mark, message));
        match keyword {
            "IF" => return self.choose(scanner, runs),
            "GOTO" => {
                let place = self.labelled(scanner)?;
                self.core.flow.jump(place);
            }
            "RPT" => self.repeat(scanner, runs)?,
            "SUB" if self.core.flow.level.kind == Kind::Subroutine || self.core.flow.calls_of(Kind::Program) == 0 => {
                return refuse("the program runs into this subroutine: end what comes before it with M30 or (RET)");
            }
            "SUB" => return self.core.leave_program(source).map(|()| runs),
            "RET" => {
                while self.core.flow.level.kind == Kind::Section {
                    self.core.abandon(source)?;
                }
                if self.core.flow.level.kind != Kind::Subroutine {
                    return refuse("nothing has called this subroutine: end the program before it");
                }
                self.core.leave(source)?;
            }
            "CALL" | "PCALL" | "MCALL" => self.call(keyword, scanner, runs)?,
            "MDOFF" => self.modal_call = None,
            "EXEC" => self.execute(scanner, runs)?,
            "OPEN" => self.open(scanner)?,
            "WRITE" => return self.append(scanner).map(|()| 1),
            "ERROR" => return Err(self.alarm(scanner)?),
            "PROBE" | "DIGIT" | "TRACE" => {
                return refuse("this cycle moves a probe, and what that would touch is not known: check without it");
            }
            "REPOS" => return refuse("REPOS works only in a subroutine that an interrupt starts: remove it"),
            _ => return Ok(runs),
        }
        scanner.require_end().map(|()| runs)
    }

    fn choose(&mut self, scanner: &mut Scanner, runs: u32) -> Outcome<u32> {
        let mut first = scanner.split_off(find_outside(scanner, "ELSE").unwrap_or(scanner.ahead().len()));
        // An action that writes ORGX would be read as OR.
        let follows_bracket = |&at: &usize| first.ahead()[..at].trim_ascii_end().ends_with(b")");
        let holds = match find_outside(&first, "ORG").filter(follows_bracket) {
            Some(length) => {
                let mut condition = first.split_off(length);
                self.formula(&mut condition).and_then(|value| condition.require_end().map(|()| value))?
            }
            None => self.formula(&mut first)?,
        } != 0.0;
        let action = match (holds, scanner.eat("ELSE")) {
            (true, _) => &mut first,
            (false, true) => scanner,
            (false, false) => return Ok(runs),
        };
        if action.sees("IF") || action.sees("SUB") {
            return Err(action.expected("an action other than IF and SUB"));
        }
        self.statement(action, runs)
    }

    /// With `into`, they are a call's arguments.
    fn assignments(&mut self, scanner: &mut Scanner, mut into: Option<&mut Locals>) -> Outcome {
        let mut targets = Vec::new();
        loop {
            let mark = scanner.mark();
            let variable = self.variable(scanner, 0)?;
            let is_letter = scanner.text_from(mark).len() == 1;
            let is_short = is_letter && matches!(scanner.peek(), Some(b'0'..=b'9' | b'.' | b'+' | b'-' | b'$'));
            if !is_short && !scanner.eat("=") {
                return Err(scanner.rewound(mark).expected("a statement or an assignment. A comment starts with `;`"));
            }
            let value = self.formula(scanner)?;
            if !targets.contains(&variable) {
                targets.push(variable.clone());
            }
            if targets.len() > MOST_ASSIGNMENTS {
                return Err(scanner.fault_from(mark, format!("a block takes {MOST_ASSIGNMENTS} assignments: split it")));
            }
            match (&mut into, variable) {
                (Some(locals), Variable::Parameter(number @ ..=LAST_LOCAL)) => locals.set(number as usize, Some(value)),
                (_, variable) => self.write(variable, value, scanner.source)?,
            }
            if !scanner.eat(",") {
                return scanner.require_end();
            }
        }
    }

    fn label(&mut self, scanner: &mut Scanner) -> Outcome<u32> {
        scanner.require("N")?;
        GRAMMAR.whole(scanner, self, 99_999_999, "the label")
    }

    fn labelled(&mut self, scanner: &mut Scanner) -> Outcome<Place> {
        let number = self.label(scanner)?;
        self.core.flow.find_label(number, scanner.source)
    }

    fn repeat(&mut self, scanner: &mut Scanner, runs: u32) -> Outcome {
        let (tape, source, number) = (self.core.flow.tape(), scanner.source, self.label(scanner)?);
        let before = tape.places(&Mark::Label(number), 0..self.core.flow.at.offset).next_back();
        let place = before.map_or_else(|| self.core.flow.find_label(number, source), Ok)?;
        scanner.require(",")?;
        let number = self.label(scanner)?;
        let last = tape.places(&Mark::Label(number), place.offset..usize::MAX).next().ok_or_else(|| {
            Fault::at(source, format!("no block N{number} follows the first one to repeat: check both labels"))
        })?;
        self.enter(Kind::Section, Call { target: Target { tape, place }, runs, locals: None }, Some(last), source)
    }

    fn call(&mut self, keyword: &str, scanner: &mut Scanner, runs: u32) -> Outcome {
        let (source, number) = (scanner.source, GRAMMAR.whole(scanner, self, 9999, "the subroutine's number")?);
        let mut locals = (keyword != "CALL").then(Locals::default);
        if locals.is_some() && scanner.eat(",") {
            self.assignments(scanner, locals.as_mut())?;
        }
        let name = Name::Number(number);
        let Target { tape, place } = self.core.look_for(&name, true, source)?.ok_or_else(|| {
            Fault::at(source, format!("(SUB {number}) is not there: add it, or put its .pim file beside this one"))
        })?;
        if let Some(second) = tape.places(&Mark::Keyword(name, "SUB"), 0..usize::MAX).nth(1) {
            return Err(Fault::at(tape.source(second), format!("there is a (SUB {number}) already: renumber one")));
        }
        let call = Call { target: Target { place: tape.after(place), tape }, runs, locals };
        if keyword != "MCALL" {
            return self.enter(Kind::Subroutine, call, None, source);
        }
        self.modal_call = Some(call);
        self.call_modal(runs, source)
    }

    /// Whether a move calls the modal subroutine. Those inside it do not.
    pub(super) fn has_modal_call(&self) -> bool {
        self.modal_call.is_some() && self.core.flow.running_modal().is_none()
    }

    pub(super) fn call_modal(&mut self, runs: u32, source: Source) -> Outcome {
        if let Some(call) = self.modal_call.clone().filter(|_| runs > 0) {
            self.enter(Kind::Subroutine, Call { runs, ..call }, None, source)?;
            (self.core.flow.level.modal, self.core.flow.level.keeps_locals) = (Some(0), true);
        }
        Ok(())
    }

    pub(super) fn enter(&mut self, kind: Kind, call: Call, last: Option<Place>, source: Source) -> Outcome {
        let flow = &self.core.flow;
        let (what, most) = match call.locals {
            Some(_) if flow.calls_with_locals() == MOST_SETS_OF_LOCALS => ("PCALL and MCALL", MOST_SETS_OF_LOCALS),
            _ if flow.depth() == DEEPEST_CALL => ("calls and repeats", DEEPEST_CALL),
            _ => return self.core.enter_as(kind, call, last, source),
        };
        Err(Fault::at(source, format!("{what} are nested over {most} deep: look for one that calls itself")))
    }

    fn alarm(&mut self, scanner: &mut Scanner) -> Outcome<Fault> {
        let has_number = !scanner.done() && !scanner.sees("\"");
        let number = if has_number { format!(" {}", self.formula(scanner)?) } else { String::new() };
        scanner.eat(",");
        let text =
            Some(scanner.rest()).filter(|text| !text.is_empty()).map_or(String::new(), |text| format!(", {text}"));
        let message = format!("the program raises its own error{number}{text}: check the values that lead here");
        Ok(Fault::at(scanner.source, message))
    }
}
