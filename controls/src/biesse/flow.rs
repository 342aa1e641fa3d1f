//! Runs sections and blocks: repeats, jumps and calls.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use proveout_kinematics::Source;

use super::block::{Block, Flow};
use super::listing::{self, Centre, Kind, Line, Section};
use super::{Control, other_axis};
use crate::fault::{Blame, Fault, Outcome};

/// Manual, A.9.5.
const DEEPEST_CALL: usize = 3;
/// Far above any panel's needs. It stops a plain loop with no end long before the budget of blocks does.
const MOST_TURNS: u32 = 100_000;

/// What follows a block or a subprogram.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    On,
    At(usize),
    End,
}

fn label(section: &Section, number: u32, source: Source) -> Outcome<usize> {
    let place = section.labels.get(&number).copied();
    place.ok_or_else(|| Fault::at(source, format!("there is no label {number}: add a line :{number}")))
}

impl Control<'_> {
    /// A centre's bores come before its program, unless that says where.
    pub(super) fn run_centres(&mut self, centres: Vec<Centre>) -> Outcome {
        for centre in centres {
            self.centre = centre.clone();
            let calls_bores = |line: &Line| {
                line.kind == Kind::Block && line.text.split_ascii_whitespace().any(|it| it.starts_with("LO:"))
            };
            if self.run_from(&centre.header, 0, 0)? == Next::End
                || !centre.program.lines.iter().any(calls_bores) && self.run_bores(0, 0)? == Next::End
                || self.run_from(&centre.program, 0, 0)? == Next::End
            {
                break;
            }
        }
        self.sequence.open().map_or(Ok(()), |(stroke, _)| self.refuse_open_sequence(stroke.element.style.source))
    }

    /// The optimiser's output outranks the table that it was made from.
    fn run_bores(&mut self, start: usize, depth: usize) -> Outcome<Next> {
        let Centre { table, bores, .. } = self.centre.clone();
        if start > 0 || bores.blocks().next().is_some() {
            return self.run_from(&bores, start, depth);
        }
        self.bore_table(&table).map(|()| Next::On)
    }

    fn run_from(&mut self, section: &Section, mut place: usize, depth: usize) -> Outcome<Next> {
        let mut turns = BTreeMap::<usize, u32>::new();
        while let Some(line) = section.lines.get(place) {
            let mut next = Next::On;
            match line.kind {
                Kind::Return => break,
                Kind::End => next = Next::End,
                Kind::Comment => {
                    self.budget.spend(line.source)?;
                    self.driver.note_comment(line.source, line.text.as_bytes(), false);
                }
                Kind::Block => {
                    let mut left = None;
                    while left != Some(0) && next == Next::On {
                        self.budget.spend(line.source)?;
                        let block = Block::read(line, &mut self.state)?;
                        left = Some(left.or(block.repeats).unwrap_or(1) - 1);
                        next = self.run_block(&block, section, depth, line.source)?;
                    }
                }
            }
            match next {
                Next::On => place += 1,
                Next::End => return Ok(next),
                Next::At(target) => {
                    if target <= place {
                        self.budget.jumped_back(depth, line.source);
                        // The loops inside this one start afresh.
                        turns.retain(|inner, _| !(target..place).contains(inner));
                        if *turns.entry(place).and_modify(|count| *count += 1).or_default() == MOST_TURNS {
                            let message =
                                format!("this loop has run {MOST_TURNS} times and goes on: check what ends it");
                            return Err(Fault::at(line.source, message));
                        }
                    }
                    place = target;
                }
            }
        }
        Ok(Next::On)
    }

    pub(super) fn refuse_probing(&self, block: &Block, source: Source) -> Outcome {
        match ["TX", "TY", "TZ"].into_iter().find(|name| block.gives(name, &self.state)) {
            Some(name) => {
                Err(Fault::at(source, format!("{name} probes, and only the machine knows the result: remove it")))
            }
            None => Ok(()),
        }
    }

    fn run_block(&mut self, block: &Block, section: &Section, depth: usize, source: Source) -> Outcome<Next> {
        block.assumption.into_iter().for_each(|message| self.driver.assume(source, message.into()));
        if block.given("SIMM", &self.state) == Some(1.0) {
            self.driver.assume(source, "SIMM=1 is taken to mirror the whole result along the panel's length".into());
        }
        if block.changes_frame || block.flow.is_some() {
            self.refuse_open_sequence(source)?;
        }
        if block.changes_frame && !block.gives("Z", &self.state) {
            let z = self.state.job_from_program().programmed(&self.here).z;
            self.state.values.correct("Z", z);
        }
        block.loads.iter().try_for_each(|(spindle, tool)| self.load(spindle.clone(), tool, source))?;
        match &block.flow {
            // In the block of a fixed cycle, X and Y are its arguments.
            Some(Flow::External(name)) if name.starts_with(['G', 'P']) => {
                if self.cycle(name, block, source)? {
                    return Ok(Next::On);
                }
            }
            _ => self.run_words(block, source)?,
        }
        if depth == DEEPEST_CALL && !matches!(block.flow, None | Some(Flow::Jump(_))) {
            return Err(Fault::at(source, format!("calls nest at most {DEEPEST_CALL} deep: remove a level")));
        }
        match &block.flow {
            None => Ok(Next::On),
            Some(Flow::Jump(number)) => label(section, *number, source).map(Next::At),
            Some(Flow::Internal(number)) => self.run_from(section, label(section, *number, source)?, depth + 1),
            Some(Flow::External(name)) => {
                let called = self.subprogram(name, source)?;
                self.run_from(&called, 0, depth + 1)
            }
            Some(Flow::Bores(number)) => {
                self.run_bores(number.map_or(Ok(0), |it| label(&self.centre.bores, it, source))?, depth + 1)
            }
        }
    }

    fn run_words(&mut self, block: &Block, source: Source) -> Outcome {
        self.refuse_probing(block, source)?;
        if let Some(axis) = block.other_axis {
            return Err(other_axis(axis, source));
        }
        let turns =
            self.head.is_router && self.head.is_turning && ["AR", "AZ"].iter().any(|it| block.gives(it, &self.state));
        if let Some(list) = block.lists[0].clone().or(self.head.router.clone().filter(|_| turns)) {
            // Selecting reads the height back, which must not undo the block's own.
            let z = block.given("Z", &self.state);
            self.select_list(&list, 0.0, source)?;
            z.into_iter().for_each(|z| self.state.values.correct("Z", z));
        }
        if block.lists[1].is_some() {
            return Err(Fault::at(source, "the second head works only in a boring cycle: add the call"));
        }
        self.motion(block, source)?;
        block.given("D", &self.state).filter(|&it| it > 0.0).map_or(Ok(()), |seconds| self.dwell(seconds, source))?;
        // The spindle is let go after the move, which may be its lead-out.
        if block.deselects && block.lists[0].is_none() {
            (self.head.is_drawn_up, self.head.is_turning) = (!self.head.selected.is_empty(), false);
            self.head.bits = [None, None];
        }
        Ok(())
    }

    fn subprogram(&mut self, name: &str, source: Source) -> Outcome<Rc<Section>> {
        if let Some(known) = self.subprograms.get(name) {
            return Ok(known.clone());
        }
        let extension = self.file.path.extension().unwrap_or_default().to_string_lossy();
        let path = self.file.find_beside(name, &extension).ok_or_else(|| {
            let kind =
                if name.starts_with(['G', 'P']) { "a cycle of the machine's that is not built in" } else { "missing" };
            Fault::at(source, format!("{name} is {kind}: put its file beside the program"))
        })?;
        let file = Arc::new(self.file.read_called(&path).blame(source)?);
        let centres = listing::centres(&file, self.driver.open(&file)?);
        if centres.len() > 1 || centres.iter().any(|it| it.table.blocks().chain(it.bores.blocks()).next().is_some()) {
            return Err(Fault::at(
                source,
                format!("{name} has a bore table or several centres: move them to the caller"),
            ));
        }
        let program = centres.first().map(|centre| centre.program.clone()).unwrap_or_default();
        self.budget.grant(program.lines.len());
        self.subprograms.insert(name.into(), program.clone());
        Ok(program)
    }
}
