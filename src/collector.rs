//! Gathers what a check needs from the stream of moves: the path, its times and the tools' shapes.

use std::collections::VecDeque;

use proveout_controls::{Basis, ToolData};
use proveout_engine::{Path, Progress, Tool, Volume};
use proveout_kinematics::{Bounds, Event, Frame, Halt, Move};

use crate::Error;
use crate::conveyor::convey;
use crate::doubt::Doubt;
use crate::job::{Job, ToolEntry};
use crate::modes::Modes;
use crate::recorder::{self, Consumer, Record};
use crate::timing::Timer;

const EVENTS_BETWEEN_PROGRESS: usize = 4096;

/// It is filled on a thread of its own while the program is read.
pub(crate) struct Collected {
    pub path: Path,
    pub timer: Timer,
    /// The step of each move that the clock has yet to plan.
    untimed: VecDeque<Option<usize>>,
    pub doubt: Doubt,
    pub modes: Option<Modes>,
}

/// An event, with what the record says at its moment.
struct Noted {
    event: Event,
    tool: Option<usize>,
    tool_is_guessed: bool,
    /// Only where it has changed.
    datum: Option<Box<Option<Frame>>>,
}

/// Runs the program as far as it goes.
pub(crate) fn collect(
    job: &Job,
    keeps_modes: bool,
    progress: Progress<f64>,
) -> (Collected, Vec<Tool>, Record, Option<Error>) {
    let machine = job.setup.machine();
    let mut collected = Collected {
        path: Path::new(machine.axes.iter().map(|axis| axis.name).collect()),
        timer: Timer::new(machine, job.knobs, true),
        untimed: VecDeque::new(),
        doubt: Doubt::default(),
        modes: keeps_modes.then(Modes::default),
    };
    let read = |send: &mut dyn FnMut(Noted)| {
        let (stock, datum) = (job.stock.as_ref().map(Volume::bounds), keeps_modes.then_some(None));
        let mut collector = Collector { job, progress, send, stock, datum, events: 0, tools: Vec::new() };
        (recorder::run(job, &mut collector), collector.tools)
    };
    let mut datum = None;
    let ((record, error), tools) = convey(read, |noted| {
        datum = noted.datum.as_deref().copied().unwrap_or(datum);
        collected.add(noted, datum);
    });
    collected.timer.clock.finish();
    collected.take_times();
    (collected, tools, record, error)
}

impl Collected {
    fn add(&mut self, Noted { event, tool, tool_is_guessed, .. }: &Noted, datum: Option<Frame>) {
        self.timer.add(event, *tool);
        self.take_times();
        let Event::Move(motion) = event else { return };
        if motion.feed.is_some() && *tool_is_guessed {
            self.doubt.note_guessed_cut(self.path.len(), [motion.from.tip, motion.to.tip]);
        }
        self.untimed.push_back(self.path.push(motion, tool.map(|tool| tool as u16)));
        if let Some(modes) = &mut self.modes {
            modes.note(self.path.len(), motion, datum);
        }
    }

    fn take_times(&mut self) {
        while let Some(time) = self.timer.next_planned() {
            self.untimed.pop_front().flatten().into_iter().for_each(|step| self.path.set_time(step, time));
        }
    }
}

struct Collector<'a> {
    job: &'a Job,
    progress: Progress<'a, f64>,
    send: &'a mut dyn FnMut(Noted),
    stock: Option<Bounds>,
    /// The last that was sent, if they are wanted.
    datum: Option<Option<Frame>>,
    events: usize,
    tools: Vec<Tool>,
}

impl Consumer for Collector<'_> {
    fn event(&mut self, event: &Event, record: &Record) -> Result<(), Halt> {
        let tool = record.loaded.map(|tool| &record.tools[tool]);
        if let Event::Move(Move { from, to, .. }) = event
            && tool.is_none_or(|tool| tool.radius.is_none())
            && !self.job.stock_is_guessed
            && self.stock.is_some_and(|stock| stock.clip(&from.tip, &(to.tip - from.tip)).is_some())
        {
            return Err(Halt(
                "the spindle goes into the stock with no known tool: call one first, or add a [[tool]]".into(),
            ));
        }
        let datum = self.datum.as_mut().filter(|sent| **sent != record.datum).map(|sent| {
            *sent = record.datum;
            Box::new(record.datum)
        });
        let tool_is_guessed = tool.is_some_and(|tool| tool.basis == Basis::Guess);
        (self.send)(Noted { event: *event, tool: record.loaded, tool_is_guessed, datum });
        self.events += 1;
        recorder::refuse_endless(self.events)?;
        if self.events.is_multiple_of(EVENTS_BETWEEN_PROGRESS) { (self.progress)(0.0).map_err(Halt) } else { Ok(()) }
    }

    fn tool(&mut self, data: &ToolData) -> Result<Option<String>, Halt> {
        if data.is_empty_spindle() || *data == ToolData::default() {
            self.tools.push(Tool::default());
            return Ok(None);
        }
        let unlisted = ToolEntry::default();
        let entry = data.listed.map_or(&unlisted, |index| &self.job.tools[index]);
        let shape = entry.shape(data, self.stock.map_or(0.0, |stock| stock.size().z)).map_err(Halt)?;
        self.tools.push(Tool::new(&shape).map_err(Halt)?);
        if entry.guessed {
            return Ok(Some(format!("{data} is marked as a guess: correct its [[tool]], and remove `guessed`")));
        }
        Ok(entry
            .lacks_shape(data)
            .then(|| format!("{data} is taken to be a flat end mill: give its `shape` in a [[tool]]")))
    }
}
