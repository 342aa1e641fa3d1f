//! Gathers what a check needs from the stream of moves: the path, its times and the tools' shapes.

use std::collections::VecDeque;

use proveout_controls::{Basis, ToolData};
use proveout_engine::{Path, Progress, Tool, Volume};
use proveout_kinematics::{Bounds, Event, Halt};

use crate::doubt::Doubt;
use crate::job::{Job, ToolEntry};
use crate::modes::Modes;
use crate::recorder::{Consumer, Record};
use crate::timing::Timer;

const STEPS_BETWEEN_PROGRESS: usize = 4096;

pub(crate) struct Collector<'a> {
    job: &'a Job,
    progress: Progress<'a, f64>,
    stock: Option<Bounds>,
    pub path: Path,
    pub timer: Timer,
    /// The step of each move that the clock has yet to plan.
    untimed: VecDeque<Option<usize>>,
    pub tools: Vec<Tool>,
    pub doubt: Doubt,
    pub modes: Option<Modes>,
}

impl<'a> Collector<'a> {
    pub fn new(job: &'a Job, keeps_modes: bool, progress: Progress<'a, f64>) -> Self {
        let machine = job.setup.machine();
        Self {
            job,
            progress,
            stock: job.stock.as_ref().map(Volume::bounds),
            path: Path::new(machine.axes.iter().map(|axis| axis.name).collect()),
            timer: Timer::new(machine, job.knobs, true),
            untimed: VecDeque::new(),
            tools: Vec::new(),
            doubt: Doubt::default(),
            modes: keeps_modes.then(Modes::default),
        }
    }

    pub fn finish(&mut self) {
        self.timer.clock.finish();
        self.take_times();
    }

    fn take_times(&mut self) {
        while let Some(time) = self.timer.next_planned() {
            self.untimed.pop_front().flatten().into_iter().for_each(|step| self.path.set_time(step, time));
        }
    }
}

impl Consumer for Collector<'_> {
    fn event(&mut self, event: &Event, record: &Record) -> Result<(), Halt> {
        self.timer.event(event, record)?;
        self.take_times();
        let Event::Move(motion) = event else { return Ok(()) };
        let is_unknown = record.loaded.is_none_or(|tool| record.tools[tool].radius.is_none());
        if is_unknown
            && !self.job.stock_is_guessed
            && self
                .stock
                .is_some_and(|stock| stock.clip(&motion.from.tip, &(motion.to.tip - motion.from.tip)).is_some())
        {
            return Err(Halt(
                "the spindle goes into the stock with no known tool: call one first, or add a [[tool]]".into(),
            ));
        }
        if motion.feed.is_some() && record.loaded.is_some_and(|tool| record.tools[tool].basis == Basis::Guess) {
            self.doubt.note_guessed_cut(self.path.len(), [motion.from.tip, motion.to.tip]);
        }
        self.untimed.push_back(self.path.push(motion, record.loaded.map(|tool| tool as u16)));
        if let Some(modes) = &mut self.modes {
            modes.note(self.path.len(), motion, record.datum);
        }
        if self.path.len().is_multiple_of(STEPS_BETWEEN_PROGRESS) { (self.progress)(0.0).map_err(Halt) } else { Ok(()) }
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
