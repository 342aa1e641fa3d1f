//! Runs a job's program, and keeps what the moves' numbers for files and tools stand for.

use std::sync::Arc;

use proveout_controls::{Listener, SourceFile, ToolData};
use proveout_kinematics::{Event, Halt, Manner, Move, Sink, Source};

use crate::Error;
use crate::job::Job;

/// What has been learnt of the program so far.
#[derive(Default)]
pub(crate) struct Record {
    pub files: Vec<Arc<SourceFile>>,
    pub tools: Vec<ToolData>,
    /// The tool in the spindle; during a move that is made alongside another, that move's own.
    pub loaded: Option<usize>,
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
}

pub(crate) fn run(job: &Job, consumer: &mut impl Consumer) -> (Record, Option<Error>) {
    let mut recorder = Recorder { record: Record::default(), consumer };
    let fault = job.dialect.run(&job.program, job.setup.clone(), &job.settings, &mut recorder).err();
    let error = fault.map(|fault| match fault.source {
        Some(source) => {
            Error::at_line(&recorder.record.files[source.file as usize], source.line, fault.span, fault.message)
        }
        None => Error::in_file(&job.path, fault.message),
    });
    (recorder.record, error)
}

impl<C: Consumer> Sink for Recorder<'_, C> {
    fn event(&mut self, event: &Event) -> Result<(), Halt> {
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
        let guess = self.consumer.tool(tool)?;
        self.record.assumptions.extend(guess.map(|message| (source, message)));
        self.record.tools.push(tool.clone());
        Ok(())
    }

    fn assumed(&mut self, source: Source, message: &str) {
        self.record.assumptions.push((source, message.to_owned()));
    }
}
