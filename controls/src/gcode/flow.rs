//! Which block runs next: calls, returns and the program's end.

use std::collections::HashMap;
use std::mem;
use std::rc::Rc;
use std::sync::Arc;

use proveout_kinematics::Source;

use super::block::Block;
use super::m_codes::Saved;
use super::tape::{Mark, Name, Place, Tape};
use super::variables::Locals;
use super::{Control, Flavour};
use crate::SourceFile;
use crate::budget::Budget;
use crate::driver::Driver;
use crate::fault::{Blame, Fault, Outcome};
use crate::scanner::Scanner;

const DEEPEST_CALL: usize = 64;

/// A place in a file.
#[derive(Clone)]
pub(super) struct Target {
    pub tape: Rc<Tape>,
    pub place: Place,
}

#[derive(Clone)]
pub(super) struct Call {
    pub target: Target,
    pub runs: u32,
    /// `None` shares the caller's.
    pub locals: Option<Locals>,
}

/// What a program keeps while it runs, or waits for one that it called.
#[derive(Default)]
pub(super) struct Level {
    /// By the offset of a `repeat`: the runs left.
    pub repeats: HashMap<usize, u32>,
    pub saved: Option<Saved>,
    /// Which of the G66 calls this is.
    pub modal: Option<usize>,
}

struct Caller {
    call: Call,
    back: Target,
    locals: Option<Locals>,
    level: Level,
}

pub(super) struct Flow {
    tape: Rc<Tape>,
    /// The block that is running.
    pub at: Place,
    next: Place,
    pub level: Level,
    /// G66, the latest last.
    pub modal_calls: Vec<Call>,
    callers: Vec<Caller>,
    opened: Vec<Rc<Tape>>,
    found: HashMap<(Name, bool), Option<Target>>,
    budget: Budget,
    /// The running program has had a block, so a header or `%` ends it.
    begun: bool,
    ended: bool,
}

fn open(file: &Arc<SourceFile>, flavour: Flavour, driver: &mut Driver, budget: &mut Budget) -> Outcome<Rc<Tape>> {
    let ends = |end: u8| memchr::memchr_iter(end, file.text.as_bytes()).count();
    budget.grant(ends(b'\n') + ends(b';') + 1);
    Ok(Rc::new(Tape::new(file.clone(), driver.open(file)?, flavour)))
}

impl Flow {
    pub fn new(file: &Arc<SourceFile>, flavour: Flavour, driver: &mut Driver) -> Outcome<Self> {
        let mut budget = Budget::default();
        let tape = open(file, flavour, driver, &mut budget)?;
        let (level, modal_calls, callers, found) = Default::default();
        let (at, next, opened) = (Place::START, Place::START, vec![tape.clone()]);
        Ok(Self { tape, at, next, level, modal_calls, callers, opened, found, budget, begun: false, ended: false })
    }

    pub fn tape(&self) -> Rc<Tape> {
        self.tape.clone()
    }

    pub fn main_file(&self) -> &SourceFile {
        &self.opened[0].file
    }

    pub fn depth(&self) -> usize {
        self.callers.len()
    }

    pub fn has_begun(&self) -> bool {
        self.begun
    }

    pub fn begin(&mut self) {
        self.begun = true;
    }

    pub fn has_ended(&self) -> bool {
        self.ended
    }

    pub fn end(&mut self) {
        self.ended = true;
    }

    /// The innermost G66 call that is running.
    pub fn running_modal(&self) -> Option<usize> {
        self.callers.iter().map(|caller| &caller.level).chain([&self.level]).filter_map(|level| level.modal).min()
    }

    /// `tape` is the running one.
    pub fn next_block<'a>(&mut self, tape: &'a Tape) -> Outcome<Option<Scanner<'a>>> {
        let Some((scanner, next)) = tape.block(self.next) else { return Ok(None) };
        self.at = mem::replace(&mut self.next, next);
        self.budget.spend(scanner.source).map(|()| Some(scanner))
    }

    /// A cycle's moves count as blocks, so that a loop of them cannot run for hours.
    pub fn spend_on_moves(&mut self, count: usize, source: Source) -> Outcome {
        (0..count / 4).try_for_each(|_| self.budget.spend(source))
    }

    pub fn jump(&mut self, to: Place) {
        if to <= self.at {
            self.budget.jumped_back(self.depth(), self.tape.source(self.at));
        }
        (self.next, self.begun) = (to, self.begun && to.offset > self.tape.program_around(to).start);
    }

    /// Forwards first, then from the top of the running program.
    pub fn find_label(&self, number: u32, source: Source) -> Outcome<Place> {
        let (program, mark) = (self.tape.program_around(self.at), Mark::Label(number));
        let ahead = self.tape.places(&mark, self.at.offset + 1..program.end).next();
        ahead.or_else(|| self.tape.places(&mark, program).next()).ok_or_else(|| {
            Fault::at(source, format!("this program has no block N{number}: add it, or name one that exists"))
        })
    }
}

impl Control<'_> {
    /// Looks in the files that are open, then beside them. `is_sub` is for LinuxCNC's `sub`.
    fn look_for(&mut self, name: &Name, is_sub: bool, source: Source) -> Outcome<Option<Target>> {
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
            && let Some(path) = flow.tape.file_of(name)
        {
            let file = Arc::new(flow.tape.file.read_called(&path).blame(source)?);
            let tape = open(&file, self.flavour, &mut self.driver, &mut flow.budget)?;
            target = entry(&tape).or_else(|| (!is_sub).then(|| Target { tape: tape.clone(), place: Place::START }));
            flow.opened.push(tape);
        }
        flow.found.insert(key, target.clone());
        Ok(target)
    }

    pub(super) fn find_program(&mut self, name: &Name, is_sub: bool, source: Source) -> Outcome<Target> {
        self.look_for(name, is_sub, source)?.ok_or_else(|| {
            let caller = &self.flow.tape.file.name;
            Fault::at(
                source,
                format!("the program O{name} is not there: add it to {caller}, or put its file beside that"),
            )
        })
    }

    /// What a block's P or `<name>` calls.
    pub(super) fn called_name(&self, block: &Block) -> Outcome<Name> {
        let by_number = self.whole(block, b'P')?.map(Name::Number);
        block.name.clone().or(by_number).ok_or_else(|| Fault::at(block.source, "the call names no program: add P"))
    }

    pub(super) fn enter(&mut self, call: Call, source: Source) -> Outcome {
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

    /// Runs the called program again, or goes back to its caller.
    pub(super) fn leave(&mut self, source: Source) -> Outcome {
        self.restore_on_return(source)?;
        let flow = &mut self.flow;
        let Some(mut caller) = flow.callers.pop() else {
            return Err(Fault::at(source, "nothing has called this: end the main program before it"));
        };
        if caller.call.runs > 1 {
            caller.call.runs -= 1;
            flow.budget.jumped_back(flow.callers.len() + 1, caller.back.tape.source(caller.back.place));
            (flow.next, flow.begun) = (caller.call.target.place, false);
            if let Some(own) = &caller.call.locals {
                self.variables.locals = own.clone();
            }
            flow.callers.push(caller);
            return Ok(());
        }
        (flow.tape, flow.at, flow.next) = (caller.back.tape, caller.back.place, caller.back.place);
        flow.level = caller.level;
        if let Some(locals) = caller.locals {
            self.variables.locals = locals;
        }
        Ok(())
    }

    /// M98, or with `is_local` Haas's M97.
    pub(super) fn call_subprogram(&mut self, block: &Block, is_local: bool) -> Outcome {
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
    pub(super) fn end_subprogram(&mut self, block: &Block) -> Outcome {
        let label = if self.is_fanuc() { self.whole(block, b'P')? } else { None };
        let depth = self.flow.depth();
        if depth > 0 {
            self.leave(block.source)?;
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

    pub(super) fn end_of_tape(&mut self, source: Source) -> Outcome {
        self.flow.end();
        match self.flow.depth() {
            0 => Ok(()),
            _ => Err(Fault::at(source, "the called program ends without returning: add M99, or endsub")),
        }
    }

    pub(super) fn end_of_file(&mut self) -> Outcome {
        let source = self.flow.tape.source(self.flow.at);
        if !self.flow.begun && self.flow.depth() == 0 {
            return Err(Fault::at(Source { line: 1, ..source }, "the file holds no blocks: check its name"));
        }
        if self.is_fanuc() && self.flow.depth() == 0 {
            self.driver.assume(source, "the file ends without M30 or %: check that all of it was copied".into());
        }
        self.end_of_tape(source)
    }
}
