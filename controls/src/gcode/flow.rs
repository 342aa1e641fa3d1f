//! Which block runs next, and the calls that have not returned.

use std::collections::HashMap;
use std::mem;
use std::rc::Rc;
use std::sync::Arc;

use proveout_kinematics::Source;

use super::Flavour;
use super::m_codes::Saved;
use super::tape::{Mark, Name, Place, Tape};
use super::variables::Locals;
use crate::SourceFile;
use crate::budget::Budget;
use crate::driver::Driver;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

/// A place in a file.
#[derive(Clone)]
pub(crate) struct Target {
    pub tape: Rc<Tape>,
    pub place: Place,
}

#[derive(Clone)]
pub(crate) struct Call {
    pub target: Target,
    pub runs: u32,
    /// `None` shares the caller's.
    pub locals: Option<Locals>,
}

/// What a call runs.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Kind {
    #[default]
    Program,
    /// Where a control tells that from a program.
    Subroutine,
    /// Some blocks of the caller's own.
    Section,
}

/// What a program keeps while it runs, or waits for one that it called.
#[derive(Default)]
pub(crate) struct Level {
    /// By the offset of a `repeat`: the runs left.
    pub repeats: HashMap<usize, u32>,
    pub saved: Option<Saved>,
    /// Which of the G66 calls this is.
    pub modal: Option<usize>,
    pub kind: Kind,
    /// A further run goes on with the locals that the last one left.
    pub keeps_locals: bool,
    /// A section's last block, and whether that has just been run.
    pub(super) last: Option<Place>,
    pub(super) is_at_last: bool,
}

pub(super) struct Caller {
    pub(super) call: Call,
    pub(super) back: Target,
    pub(super) locals: Option<Locals>,
    pub(super) level: Level,
}

pub(crate) struct Flow {
    pub(super) tape: Rc<Tape>,
    /// The block that is running.
    pub at: Place,
    pub(super) next: Place,
    pub level: Level,
    /// G66, the latest last.
    pub modal_calls: Vec<Call>,
    pub(super) callers: Vec<Caller>,
    pub(super) opened: Vec<Rc<Tape>>,
    pub(super) found: HashMap<(Name, bool), Option<Target>>,
    pub(super) budget: Budget,
    /// The running program has had a block, so a header or `%` ends it.
    pub(super) begun: bool,
    ended: bool,
}

pub(super) fn open(
    file: &Arc<SourceFile>,
    flavour: Flavour,
    driver: &mut Driver,
    budget: &mut Budget,
) -> Outcome<Rc<Tape>> {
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

    fn levels(&self) -> impl Iterator<Item = &Level> {
        self.callers.iter().map(|caller| &caller.level).chain([&self.level])
    }

    /// How many calls of this kind have not returned.
    pub fn calls_of(&self, kind: Kind) -> usize {
        self.levels().skip(1).filter(|level| level.kind == kind).count()
    }

    pub fn calls_with_locals(&self) -> usize {
        self.callers.iter().filter(|caller| caller.locals.is_some()).count()
    }

    pub fn has_finished_section(&self) -> bool {
        self.level.is_at_last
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
        self.levels().filter_map(|level| level.modal).min()
    }

    /// `tape` is the running one.
    pub fn next_block<'a>(&mut self, tape: &'a Tape) -> Outcome<Option<Scanner<'a>>> {
        let Some((scanner, next)) = tape.block(self.next) else { return Ok(None) };
        self.at = mem::replace(&mut self.next, next);
        self.level.is_at_last = self.level.last == Some(self.at);
        self.budget.spend(scanner.source).map(|()| Some(scanner))
    }

    /// For work that takes as long as a block.
    pub fn spend(&mut self, source: Source) -> Outcome {
        self.budget.spend(source)
    }

    /// A cycle's moves count as blocks, so that a loop of them cannot run for hours.
    pub fn spend_on_moves(&mut self, count: usize, source: Source) -> Outcome {
        (0..count / 4).try_for_each(|_| self.budget.spend(source))
    }

    pub fn jump(&mut self, to: Place) {
        if to <= self.at {
            self.budget.jumped_back(self.depth(), self.tape.source(self.at));
        }
        self.level.is_at_last = false;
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
