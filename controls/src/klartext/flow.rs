//! Which block runs next: labels, repeats, jumps and called files.

use std::collections::HashMap;
use std::mem;
use std::rc::Rc;
use std::sync::Arc;

use proveout_kinematics::Source;

use super::Control;
use super::listing::{Label, Listing, written_label};
use super::parameters::{INCH, Locals};
use crate::SourceFile;
use crate::budget::Budget;
use crate::driver::Driver;
use crate::expression::settled;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

const MOST_REPEATS: f64 = 65_534.0;

struct Program {
    listing: Listing,
    labels: HashMap<Label, usize>,
}

/// A file that is running, or waits for one that it called.
struct Running {
    program: Rc<Program>,
    next: usize,
    inch: Option<bool>,
    /// Open subprogram calls: the label's block, and the block to return to.
    calls: Vec<(usize, usize)>,
    /// By the block that repeats: where its section starts, and the repeats left.
    repeats: HashMap<usize, (usize, u32)>,
    callers_locals: Locals,
}

pub(super) struct Flow {
    running: Running,
    callers: Vec<Running>,
    opened: Vec<Rc<Program>>,
    selected: Option<String>,
    budget: Budget,
    ended: bool,
}

impl Program {
    fn open(file: &Arc<SourceFile>, driver: &mut Driver) -> Outcome<Rc<Self>> {
        let listing = Listing::new(file.clone(), driver.open(file)?);
        Ok(Rc::new(Self { labels: listing.labels()?, listing }))
    }
}

impl Running {
    fn new(program: Rc<Program>, callers_locals: Locals) -> Self {
        Self { program, next: 0, inch: None, calls: Vec::new(), repeats: HashMap::new(), callers_locals }
    }
}

impl Flow {
    pub fn new(file: &Arc<SourceFile>, driver: &mut Driver) -> Outcome<Self> {
        let program = Program::open(file, driver)?;
        let mut budget = Budget::default();
        budget.grant(program.listing.blocks.len());
        Ok(Self {
            budget,
            running: Running::new(program.clone(), Locals::new()),
            callers: Vec::new(),
            opened: vec![program],
            selected: None,
            ended: false,
        })
    }

    pub fn is_inch(&self) -> bool {
        self.running.inch == Some(true)
    }

    pub fn is_iso(&self) -> bool {
        self.running.program.listing.iso
    }

    pub fn has_begun(&self) -> bool {
        self.running.inch.is_some()
    }

    pub fn file(&self) -> &SourceFile {
        &self.running.program.listing.file
    }

    /// Of the block that is running.
    pub fn block_number(&self) -> u32 {
        self.running.program.listing.blocks[self.running.next.saturating_sub(1)].number
    }

    fn depth(&self) -> (usize, usize) {
        (self.callers.len(), self.running.calls.len())
    }

    fn jumped_back(&mut self, source: Source) {
        self.budget.jumped_back(self.callers.len() + self.running.calls.len(), source);
    }

    pub fn end(&mut self) {
        self.ended = true;
    }

    pub fn next_block<'a>(&mut self, buffer: &'a mut Vec<u8>, block_delete: bool) -> Outcome<Option<Scanner<'a>>> {
        if self.ended {
            return Ok(None);
        }
        let Running { program, next, inch, .. } = &mut self.running;
        let listing = &program.listing;
        while block_delete && listing.blocks.get(*next).is_some_and(|block| block.optional) {
            *next += 1;
        }
        if *next == listing.blocks.len() {
            let source = Source { file: listing.number, line: listing.blocks.last().map_or(1, |block| block.line) };
            return Err(Fault::at(
                source,
                format!(
                    "the file ends without {}: check that all of it was copied",
                    if listing.iso { "its closing % block" } else { "END PGM" }
                ),
            ));
        }
        let mut scanner = listing.scan(*next, buffer);
        self.budget.spend(scanner.source)?;
        *next += 1;
        if inch.is_none() && !scanner.done() && !scanner.sees(if listing.iso { "%" } else { "BEGIN" }) {
            return Err(scanner.expected("BEGIN PGM, which opens a Klartext program"));
        }
        Ok(Some(scanner))
    }

    /// With its comments.
    pub fn last_block_text(&self) -> &[u8] {
        self.running.program.listing.text(self.running.next - 1)
    }
}

impl Control<'_> {
    pub(super) fn begin_program(&mut self, scanner: &mut Scanner) -> Outcome {
        let rest = scanner.rest().to_uppercase();
        let inch = match rest.split_whitespace().next_back() {
            Some("MM") => false,
            Some("INCH") => true,
            _ => return Err(Fault::at(scanner.source, "BEGIN PGM names no unit: end it with MM or INCH")),
        };
        self.flow.running.inch = Some(inch);
        if self.flow.callers.is_empty() {
            self.parameters.set_system(INCH, f64::from(inch));
            self.driver.remarks_unit_mm = self.unit();
        }
        Ok(())
    }

    pub(super) fn end_program(&mut self, scanner: &mut Scanner) -> Outcome {
        scanner.require("PGM")?;
        scanner.rest();
        if self.sketching.is_some() && !self.flow.running.calls.is_empty() {
            return Err(Fault::at(
                scanner.source,
                "a contour's subprogram runs into the program's end: close it with LBL 0",
            ));
        }
        match self.flow.callers.pop() {
            Some(caller) => self.parameters.locals = mem::replace(&mut self.flow.running, caller).callers_locals,
            None => self.flow.end(),
        }
        Ok(())
    }

    pub(super) fn label(&mut self, scanner: &mut Scanner) -> Outcome {
        let running = &mut self.flow.running;
        if written_label(scanner) == Some(Label::Number(0))
            && let Some((_, back)) = running.calls.pop()
        {
            running.next = back;
        }
        Ok(())
    }

    /// Reads a label's number or name, and finds its block.
    pub(super) fn find_label(&self, scanner: &mut Scanner) -> Outcome<Outcome<usize>> {
        let mark = scanner.mark();
        let label = match self.parameters.text(scanner) {
            Some(name) => Label::Name(name.to_uppercase()),
            None => match settled(self.parameters.signed(scanner)?) {
                number if number >= 0.0 && number.fract() == 0.0 => Label::Number(number as u32),
                number => return Err(scanner.fault_from(mark, format!("{number} is no label: use a whole number"))),
            },
        };
        Ok(self.flow.running.program.labels.get(&label).copied().ok_or_else(|| match label {
            Label::Number(0) => scanner.fault_from(mark, "LBL 0 only ends a subprogram: call another label"),
            _ => scanner.fault_from(mark, format!("this file has no {label}: add it, or call one that exists")),
        }))
    }

    pub(super) fn jump(&mut self, target: usize, source: Source) {
        let running = &mut self.flow.running;
        // A repeat that is jumped out of starts afresh.
        let from = running.next - 1;
        running
            .repeats
            .retain(|&end, &mut (start, _)| !(start..end).contains(&from) || (start..=end).contains(&target));
        running.next = target;
        if target <= from {
            self.flow.jumped_back(source);
        }
    }

    pub(super) fn select(&mut self, scanner: &mut Scanner) -> Outcome {
        let kind =
            scanner.eat_any(&["PGM", "TABLE", "PATTERN"]).ok_or_else(|| scanner.expected("PGM, TABLE or PATTERN"))?;
        let name = self.parameters.text(scanner).unwrap_or_else(|| scanner.rest());
        match kind {
            "PGM" => self.flow.selected = Some(name),
            "TABLE" => self.tables.datums = Some(name),
            _ => self.machining.pattern = self.read_points(&name, scanner.source)?,
        }
        Ok(())
    }

    pub(super) fn call(&mut self, scanner: &mut Scanner) -> Outcome {
        if scanner.eat("LBL") {
            return self.call_label(scanner);
        }
        let selected = scanner.eat("SELECTED");
        if !scanner.eat("PGM") {
            return Err(scanner.expected("LBL or PGM"));
        }
        let mark = scanner.mark();
        let name = if selected {
            self.flow.selected.clone().ok_or_else(|| Fault::at(scanner.source, "no file is selected: add SEL PGM"))?
        } else {
            self.parameters.text(scanner).unwrap_or_else(|| scanner.rest())
        };
        self.enter_program(&name, &|message| scanner.fault_from(mark, message))
    }

    /// Runs what `start` calls, until it returns.
    pub(super) fn run_nested(&mut self, start: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        let (depth, mut buffer) = (self.flow.depth(), Vec::new());
        start(self)?;
        while self.flow.depth() > depth && self.step(&mut buffer)? {}
        Ok(())
    }

    pub(super) fn enter_label(&mut self, label: &Label, source: Source) -> Outcome {
        let target = self.flow.running.program.labels.get(label).copied();
        let missing = || Fault::at(source, format!("this file has no {label}: add it, or take it out of cycle 14"));
        self.enter_subprogram(target.ok_or_else(missing)?, source)
    }

    fn enter_subprogram(&mut self, target: usize, source: Source) -> Outcome {
        let running = &mut self.flow.running;
        if running.calls.iter().any(|&(open, _)| open == target) {
            return Err(Fault::at(source, "the subprogram calls itself: end it with LBL 0 before this"));
        }
        running.calls.push((target, mem::replace(&mut running.next, target)));
        Ok(())
    }

    pub(super) fn enter_program(&mut self, name: &str, fault: &dyn Fn(String) -> Fault) -> Outcome {
        let program = self.open_called(name, fault)?;
        let called = Running::new(program, mem::take(&mut self.parameters.locals));
        self.flow.callers.push(mem::replace(&mut self.flow.running, called));
        Ok(())
    }

    fn open_called(&mut self, name: &str, fault: &dyn Fn(String) -> Fault) -> Outcome<Rc<Program>> {
        let flow = &mut self.flow;
        let caller = &flow.running.program.listing.file;
        let path = flow.running.program.listing.find_called(name);
        let path =
            path.ok_or_else(|| fault(format!("the program {name} is not there: put it beside {}", caller.name)))?;
        let is_it = |program: &Program| program.listing.file.path.file_name() == path.file_name();
        if flow.callers.iter().chain([&flow.running]).any(|running| is_it(&running.program)) {
            return Err(fault(format!("{name} is already running, and cannot call itself: remove the call")));
        }
        if let Some(program) = flow.opened.iter().find(|program| is_it(program)) {
            return Ok(program.clone());
        }
        let file = caller.read_called(&path).map_err(fault)?;
        let program = Program::open(&Arc::new(file), &mut self.driver)?;
        flow.budget.grant(program.listing.blocks.len());
        flow.opened.push(program.clone());
        Ok(program)
    }

    fn call_label(&mut self, scanner: &mut Scanner) -> Outcome {
        let target = self.find_label(scanner)??;
        let mark = scanner.mark();
        let count = if scanner.eat("REP") && !scanner.done() { Some(self.parameters.signed(scanner)?) } else { None };
        // Old controls show the repeats left after a slash.
        if scanner.eat("/") {
            scanner.integer();
        }
        let Some(count) = count.map(settled) else { return self.enter_subprogram(target, scanner.source) };
        let running = &mut self.flow.running;
        if !(0.0..=MOST_REPEATS).contains(&count) {
            let message = format!("the repeat count is {count}: it must lie between 0 and {MOST_REPEATS}");
            return Err(scanner.fault_from(mark, message));
        }
        if count.fract() != 0.0 {
            let message = "a repeat count that is no whole number is rounded down; some controls refuse it: use INT";
            self.driver.assume(scanner.source, message.into());
        }
        let block = running.next - 1;
        let (_, left) = running.repeats.remove(&block).unwrap_or((target, count as u32));
        if left > 0 {
            running.repeats.insert(block, (target, left - 1));
            running.next = target;
            self.flow.jumped_back(scanner.source);
        }
        Ok(())
    }
}
