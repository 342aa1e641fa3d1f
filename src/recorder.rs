//! Runs a job's program, and keeps what the moves' numbers for files and tools stand for.

use std::borrow::Cow;
use std::sync::Arc;

use proveout_controls::{Listener, SourceFile, ToolData};
use proveout_kinematics::{Event, Frame, Halt, Manner, Move, Sink, Source};

use crate::Error;
use crate::job::Job;

/// What has been learnt of the program so far.
#[derive(Default)]
pub(crate) struct Record {
    pub files: Vec<Arc<SourceFile>>,
    pub tools: Vec<ToolData>,
    /// The tool in the spindle; during a move that is made alongside another, that move's own.
    pub loaded: Option<usize>,
    /// Where the program's coordinates now count from, unless that is still the job frame.
    pub datum: Option<Frame>,
    pub assumptions: Vec<(Source, String)>,
}

/// Takes the stream of moves.
pub(crate) trait Consumer {
    fn event(&mut self, event: &Event, record: &Record) -> Result<(), Halt>;

    /// Returns what had to be guessed of the tool.
    fn tool(&mut self, _: &ToolData) -> Result<Option<String>, Halt> {
        Ok(None)
    }
}

/// `check` holds the path in memory, at about 200 bytes a move with its sweeps.
const MOST_MOVES: usize = 30_000_000;

pub(crate) fn refuse_endless(moves: usize) -> Result<(), Halt> {
    if moves <= MOST_MOVES {
        return Ok(());
    }
    Err(Halt(format!("the program has made {MOST_MOVES} moves: look for a loop with no end, or split the job")))
}

struct Recorder<'a, C> {
    record: Record,
    consumer: &'a mut C,
    /// Each program numbers its files and tools from 0. These take them to the record's numbers.
    first_file: u32,
    tools: Vec<u32>,
}

pub(crate) fn run(job: &Job, consumer: &mut impl Consumer) -> (Record, Option<Error>) {
    let mut recorder = Recorder { record: Record::default(), consumer, first_file: 0, tools: Vec::new() };
    let fault = job.programs.iter().find_map(|program| {
        (recorder.first_file, recorder.tools) = (recorder.record.files.len() as u32, Vec::new());
        recorder.record.datum = None;
        // A control takes the job's first tool to be in the spindle.
        let mut settings = Cow::Borrowed(&job.settings);
        if program.tool.is_some() {
            settings.to_mut().tools.sort_by_key(|tool| tool.number != program.tool);
        }
        program.dialect.run(&program.file, job.setup.clone(), &settings, &mut recorder).err()
    });
    let error = fault.map(|fault| match fault.source.map(|source| recorder.source(source)) {
        Some(source) => {
            Error::at_line(&recorder.record.files[source.file as usize], source.line, fault.span, fault.message)
        }
        None => Error::in_file(&job.path, fault.message),
    });
    (recorder.record, error)
}

impl<C> Recorder<'_, C> {
    fn source(&self, source: Source) -> Source {
        Source { file: self.first_file + source.file, ..source }
    }

    fn renumbered(&self, mut event: Event) -> Event {
        match &mut event {
            Event::ToolChange { tool, .. } => *tool = self.tools[*tool as usize],
            Event::Move(Move { source, manner, .. }) => {
                (*source, manner.heading) = (self.source(*source), manner.heading.map(|it| self.source(it)));
                manner.alongside = manner.alongside.map(|tool| self.tools[tool as usize] as _);
            }
            _ => {}
        }
        event
    }
}

impl<C: Consumer> Sink for Recorder<'_, C> {
    fn event(&mut self, event: &Event) -> Result<(), Halt> {
        let event = if self.first_file == 0 { event } else { &self.renumbered(*event) };
        match event {
            Event::ToolChange { tool, .. } => self.record.loaded = Some(*tool as usize),
            Event::Move(Move { manner: Manner { alongside: Some(tool), .. }, .. }) => {
                let first = self.record.loaded.replace(*tool as usize);
                let taken = self.consumer.event(event, &self.record);
                self.record.loaded = first;
                return taken;
            }
            _ => {}
        }
        self.consumer.event(event, &self.record)
    }
}

impl<C: Consumer> Listener for Recorder<'_, C> {
    fn file_opened(&mut self, file: &Arc<SourceFile>) {
        self.record.files.push(file.clone());
    }

    fn tool_introduced(&mut self, tool: &ToolData, source: Source) -> Result<(), Halt> {
        let known = self.record.tools.iter().position(|other| self.first_file > 0 && other == tool);
        self.tools.push(known.unwrap_or(self.record.tools.len()) as u32);
        if known.is_some() {
            return Ok(());
        }
        let (guess, source) = (self.consumer.tool(tool)?, self.source(source));
        self.record.assumptions.extend(guess.map(|message| (source, message)));
        self.record.tools.push(tool.clone());
        Ok(())
    }

    fn datum_set(&mut self, job_from_programmed: &Frame) {
        self.record.datum = Some(*job_from_programmed);
    }

    fn assumed(&mut self, source: Source, message: &str) {
        self.record.assumptions.push((self.source(source), message.to_owned()));
    }
}
