//! Calls and returns, and the program's end.

use std::mem;
use std::rc::Rc;
use std::sync::Arc;

use proveout_kinematics::Source;

use super::block::Block;
use super::flow::{Call, Caller, Kind, Level, Target, open};
use super::tape::{Mark, Name, Place, Tape};
use super::{Control, Flavour};
use crate::SourceFile;
use crate::fault::{Blame, Fault, Outcome};

const DEEPEST_CALL: usize = 64;

impl Control<'_> {
    /// Looks in the files that are open, then beside them. `is_sub` is for LinuxCNC's `sub`.
    pub(crate) fn look_for(&mut self, name: &Name, is_sub: bool, source: Source) -> Outcome<Option<Target>> {
        let (flow, key) = (&mut self.flow, (name.clone(), is_sub));
        if let Some(place) = flow.tape.entry(name, is_sub) {
            return Ok(Some(Target { tape: flow.tape.clone(), place }));
        }
        if let Some(known) = flow.found.get(&key) {
            return Ok(known.clone());
        }
        let entry = |tape: &Rc<Tape>| Some(Target { place: tape.entry(name, is_sub)?, tape: tape.clone() });
        let mut target = flow.opened.iter().find_map(entry);
        if target.is_none()
            && let Some(path) = flow.tape.file_of(name, is_sub)
        {
            let file = flow.tape.file.read_called(&path).blame(source)?;
            let start = self.open_file(file)?;
            target = entry(&start.tape).or((!is_sub).then_some(start));
        }
        self.flow.found.insert(key, target.clone());
        Ok(target)
    }

    pub(crate) fn find_program(&mut self, name: &Name, is_sub: bool, source: Source) -> Outcome<Target> {
        self.look_for(name, is_sub, source)?.ok_or_else(|| {
            let caller = &self.flow.tape.file.name;
            Fault::at(
                source,
                format!("the program O{name} is not there: add it to {caller}, or put its file beside that"),
            )
        })
    }

    /// What a block's P or `<name>` calls.
    pub(crate) fn called_name(&self, block: &Block) -> Outcome<Name> {
        let by_number = self.whole(block, b'P')?.map(Name::Number);
        block.name.clone().or(by_number).ok_or_else(|| Fault::at(block.source, "the call names no program: add P"))
    }

    pub(crate) fn enter(&mut self, call: Call, source: Source) -> Outcome {
        let flow = &mut self.flow;
        if flow.callers.len() == DEEPEST_CALL {
            let message = format!("calls are nested {DEEPEST_CALL} deep: look for a program that calls itself");
            return Err(Fault::at(source, message));
        }
        if call.runs > 0 {
            let tape = mem::replace(&mut flow.tape, call.target.tape.clone());
            let back = Target { tape, place: mem::replace(&mut flow.next, call.target.place) };
            let locals = call.locals.clone().map(|own| mem::replace(&mut self.variables.locals, own));
            flow.callers.push(Caller { call, back, locals, level: mem::take(&mut flow.level) });
            flow.begun = false;
        }
        Ok(())
    }

    /// `last` ends a section.
    pub(crate) fn enter_as(&mut self, kind: Kind, call: Call, last: Option<Place>, source: Source) -> Outcome {
        if call.runs > 0 {
            self.enter(call, source)?;
            self.flow.level = Level { kind, last, ..Level::default() };
            self.flow.begun = kind != Kind::Program;
        }
        Ok(())
    }

    /// The start of a file that a program has found or made.
    pub(crate) fn open_file(&mut self, file: SourceFile) -> Outcome<Target> {
        let tape = open(&Arc::new(file), self.flavour, &mut self.driver, &mut self.flow.budget)?;
        self.flow.opened.push(tape.clone());
        Ok(Target { tape, place: Place::START })
    }

    /// Drops the runs that are left of the innermost call.
    pub(crate) fn abandon(&mut self, source: Source) -> Outcome {
        self.flow.callers.last_mut().into_iter().for_each(|caller| caller.call.runs = 1);
        self.leave(source)
    }

    /// Ends the innermost called program, from any subroutine or section in it.
    pub(crate) fn leave_program(&mut self, source: Source) -> Outcome {
        while self.flow.level.kind != Kind::Program {
            self.abandon(source)?;
        }
        self.leave(source)
    }

    /// Runs the called program again, or goes back to its caller.
    pub(crate) fn leave(&mut self, source: Source) -> Outcome {
        self.restore_on_return(source)?;
        let flow = &mut self.flow;
        let Some(mut caller) = flow.callers.pop() else {
            return Err(Fault::at(source, "nothing has called this: end the main program before it"));
        };
        if caller.call.runs > 1 {
            caller.call.runs -= 1;
            flow.budget.jumped_back(flow.callers.len() + 1, caller.back.tape.source(caller.back.place));
            flow.budget.spend(source)?;
            (flow.next, flow.begun) = (caller.call.target.place, flow.level.kind != Kind::Program);
            flow.level.is_at_last = false;
            if let Some(own) = caller.call.locals.as_ref().filter(|_| !flow.level.keeps_locals) {
                self.variables.locals = own.clone();
            }
            flow.callers.push(caller);
            return Ok(());
        }
        (flow.tape, flow.at, flow.next) = (caller.back.tape, caller.back.place, caller.back.place);
        (flow.level, flow.begun) = (caller.level, true);
        if let Some(locals) = caller.locals {
            self.variables.locals = locals;
        }
        Ok(())
    }

    /// M98, or with `is_local` Haas's M97.
    pub(crate) fn call_subprogram(&mut self, block: &Block, is_local: bool) -> Outcome {
        let (mut name, mut runs, source) = (self.called_name(block)?, self.whole(block, b'L')?, block.source);
        if let (Name::Number(label), true) = (&name, is_local) {
            let target = Target { tape: self.flow.tape(), place: self.flow.find_label(*label, source)? };
            return self.enter(Call { target, runs: runs.unwrap_or(1), locals: None }, source);
        }
        // The count may stand before a four-digit number.
        if let Name::Number(number @ 10_000..) = name
            && self.is_fanuc()
            && runs.is_none()
            && self.look_for(&name, false, source)?.is_none()
        {
            (name, runs) = (Name::Number(number % 10_000), Some(number / 10_000));
        }
        let mut target = self.find_program(&name, false, source)?;
        if let Some(label) = self.whole(block, b'Q')?.filter(|_| self.is_fanuc()) {
            let start = target.tape.places(&Mark::Label(label), target.tape.program_around(target.place)).next();
            target.place = start.ok_or_else(|| Fault::at(source, format!("O{name} has no block N{label}: check Q")))?;
        }
        self.enter(Call { target, runs: runs.unwrap_or(1), locals: None }, source)
    }

    /// M99.
    pub(crate) fn end_subprogram(&mut self, block: &Block) -> Outcome {
        let label = if self.is_fanuc() { self.whole(block, b'P')? } else { None };
        let depth = self.flow.depth();
        if self.flow.calls_of(Kind::Program) > 0 {
            self.leave_program(block.source)?;
        } else if label.is_none() {
            let message =
                "M99 would run the main program for ever: it is run once. If it is a subprogram, check its caller";
            self.driver.assume(block.source, message.into());
            self.flow.end();
        }
        if let Some(label) = label.filter(|_| self.flow.depth() < depth.max(1)) {
            let place = self.flow.find_label(label, block.source)?;
            self.flow.jump(place);
        }
        Ok(())
    }

    pub(crate) fn end_of_tape(&mut self, source: Source) -> Outcome {
        let message = match (self.flavour, self.flow.level.kind) {
            _ if self.flow.depth() == 0 => {
                self.flow.end();
                return Ok(());
            }
            (Flavour::Fanuc | Flavour::LinuxCnc, _) => "the called program ends without returning: add M99, or endsub",
            (_, Kind::Section) => "the program ends inside the part that it repeats: let that reach its last block",
            (_, Kind::Program) | (Flavour::Osai, _) => return self.leave(source),
            (Flavour::Fagor, _) => "the subroutine ends without returning: add (RET)",
            (Flavour::Milltronics, _) => "the subroutine ends without returning: add RETURN",
        };
        Err(Fault::at(source, message))
    }

    pub(crate) fn end_of_file(&mut self) -> Outcome {
        let source = self.flow.tape.source(self.flow.at);
        if !self.flow.begun && self.flow.depth() == 0 {
            return Err(Fault::at(Source { line: 1, ..source }, "the file holds no blocks: check its name"));
        }
        if self.is_fanuc() && self.flavour != Flavour::Osai && self.flow.depth() == 0 {
            self.driver.assume(source, "the file ends without M30 or %: check that all of it was copied".into());
        }
        self.end_of_tape(source)
    }
}
