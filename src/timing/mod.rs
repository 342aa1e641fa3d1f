//! Machining time: the clock's lapses, gathered for a report.

pub(crate) mod calibration;
mod figures;
mod tally;

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use proveout_engine::Removal;
use proveout_kinematics::{Activity, Clock, Event, Halt, Knobs, Lapse, Ledger, Machine};
use serde::Serialize;

use crate::job::{Job, Loader, Overrides};
use crate::recorder::{self, Consumer, Record};
use crate::report::rounded;
use crate::wording::Wording;
use crate::{Error, Finding};
pub use figures::{Breakdown, OperationTime, Time, ToolTime};
use tally::Tally;

/// A ledger that also keeps the start and end of each move, until they are taken.
#[derive(Default)]
pub(crate) struct Timetable {
    tally: Tally,
    seconds: f64,
    pub moves: Option<VecDeque<[f64; 2]>>,
    /// Those of the last lapse that took time. A move that is made alongside it shares them.
    last: [f64; 2],
}

impl Ledger for Timetable {
    fn enter(&mut self, lapse: &Lapse) {
        if !lapse.is_alongside {
            self.tally.enter(lapse);
            self.last = [self.seconds, self.seconds + lapse.seconds];
        }
        if let (Some(moves), Activity::Feed | Activity::Rapid) = (&mut self.moves, lapse.activity) {
            moves.push_back(self.last);
        }
        self.seconds += lapse.seconds;
    }
}

pub(crate) struct Timer {
    pub clock: Clock<Timetable>,
    /// Those that always stop, and the optional ones.
    stops: [u32; 2],
    events: usize,
    /// For each tool, its seconds at feed as the first spindle, and alongside another.
    feeds: Vec<[f64; 2]>,
}

#[derive(Default, Serialize)]
pub(crate) struct Times {
    pub time: Option<Time>,
    pub time_by_tool: Vec<ToolTime>,
    pub time_by_operation: Vec<OperationTime>,
}

impl Consumer for Timer {
    fn event(&mut self, event: &Event, record: &Record) -> Result<(), Halt> {
        self.add(event, record.loaded);
        self.events += 1;
        recorder::refuse_endless(self.events)
    }
}

impl Timer {
    pub fn new(machine: &Machine, knobs: Knobs, keeps_moves: bool) -> Self {
        let ledger = Timetable { moves: keeps_moves.then(VecDeque::new), ..Timetable::default() };
        Self { clock: Clock::new(machine, knobs, ledger), stops: [0; 2], events: 0, feeds: Vec::new() }
    }

    pub fn add(&mut self, event: &Event, tool: Option<usize>) {
        if let (Event::Move(motion), Some(tool)) = (event, tool) {
            self.feeds.resize(self.feeds.len().max(tool + 1), [0.0; 2]);
            self.feeds[tool][usize::from(motion.manner.alongside.is_some())] +=
                motion.feed.map_or(0.0, |it| it.seconds);
        }
        if let Event::Stop { is_optional } = event {
            self.stops[usize::from(*is_optional)] += 1;
        }
        self.clock.add(event);
    }

    /// The start and end of the earliest move that has been planned and not yet taken.
    pub fn next_planned(&mut self) -> Option<[f64; 2]> {
        self.clock.ledger.moves.as_mut()?.pop_front()
    }

    /// `removals` has an entry for each tool, or none.
    pub fn times(mut self, record: &Record, removals: &[Removal]) -> Times {
        self.clock.finish();
        // The engine counts the air of every spindle, but those that work at once share their time.
        let mut removals = removals.to_vec();
        for (removal, [first, alongside]) in removals.iter_mut().zip(&self.feeds).filter(|(_, it)| it[1] > 0.0) {
            removal.air_seconds *= first / (first + alongside);
        }
        let has_cut = |place: usize| self.feeds.get(place.wrapping_sub(1)).is_some_and(|it| it[1] > 0.0);
        let operations = self.clock.ledger.tally.operations();
        let (mut total, mut by_tool) = (Breakdown::default(), vec![Breakdown::default(); record.tools.len() + 1]);
        for (operation, time) in &operations {
            total.add(time);
            by_tool[operation.tool.map_or(0, |tool| tool as usize + 1)].add(time);
        }
        let time_by_tool =
            by_tool.into_iter().enumerate().filter(|(place, time)| time.seconds > 0.0 || has_cut(*place)).map(
                |(place, time)| {
                    let index = place.wrapping_sub(1);
                    let (tool, removal) = (record.tools.get(index), removals.get(index));
                    ToolTime {
                        number: tool.and_then(|tool| tool.number),
                        name: tool.and_then(|tool| tool.name.clone()),
                        time: time.rounded(),
                        air_seconds: removal.map(|it| rounded(it.air_seconds, 2)),
                        removed_mm3: removal.map(|it| rounded(it.volume_mm3, 3)),
                        peak_mm3_per_min: removal.map(|it| it.peak_mm3_per_min.round()),
                    }
                },
            );
        let texts = vec![OnceCell::new(); record.files.len()];
        let time_by_operation = operations.iter().map(|(operation, time)| {
            let heading = operation.heading.map(|source| {
                let file = &record.files[source.file as usize];
                let wanted = operations.iter().filter_map(|(it, _)| it.heading.filter(|it| it.file == source.file));
                let lines: &Vec<&str> = texts[source.file as usize].get_or_init(|| {
                    file.text.lines().take(wanted.map(|it| it.line as usize).max().unwrap_or(0)).collect()
                });
                (file, source.line, heading_text(lines.get(source.line as usize - 1).unwrap_or(&"")))
            });
            OperationTime {
                file: heading.as_ref().map(|(file, ..)| file.name.clone()),
                line: heading.as_ref().map(|(_, line, _)| *line),
                name: heading.map(|(.., text)| text),
                tool: operation.tool.and_then(|tool| record.tools[tool as usize].number),
                time: time.rounded(),
            }
        });
        let time = Time {
            seconds: rounded(self.clock.seconds, 4),
            programmed_feed_seconds: rounded(self.clock.programmed_feed_seconds, 4),
            breakdown: total.rounded(),
            stops: self.stops[0],
            optional_stops: self.stops[1],
            air_seconds: removals.iter().map(|it| it.air_seconds).reduce(|a, b| a + b).map(|it| rounded(it, 2)),
        };
        Times { time: Some(time), time_by_tool: time_by_tool.collect(), time_by_operation: time_by_operation.collect() }
    }
}

/// A comment's line without its number and ornaments.
fn heading_text(line: &str) -> String {
    let comment = line.find(['(', ';', '*']).map_or(line, |start| &line[start..]);
    let comment =
        comment.strip_prefix('(').map_or(comment, |rest| rest.rsplit_once(')').map_or(rest, |(text, _)| text));
    comment.trim_matches([' ', '\t', ';', '*', '-', '=', '~']).chars().take(200).collect()
}

pub(crate) fn note_on_machine(job: &Job) -> Option<String> {
    let note = "no machine is named, so the time is that of a typical machining centre: name yours with --machine";
    job.setup.is_generic().then(|| note.into())
}

/// One job of `proveout time`.
#[derive(Default, Serialize)]
pub(crate) struct Timed {
    pub job: String,
    pub dialect: Option<String>,
    pub machine: Option<String>,
    /// Set if the program did not run to its end. The times then cover it up to there.
    pub error: Option<Error>,
    #[serde(flatten)]
    pub times: Times,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub time_by_piece: Vec<PieceTime>,
    pub findings: Vec<Finding>,
    pub notes: Vec<String>,
    #[serde(skip)]
    pub inputs: Vec<PathBuf>,
}

/// One piece of a batch, with the tool changes and travel that lead up to it.
#[derive(Serialize)]
pub(crate) struct PieceTime {
    pub name: String,
    pub line: u32,
    #[serde(flatten)]
    pub time: Breakdown,
}

fn time_by_piece(job: &Job, operations: &[OperationTime]) -> Vec<PieceTime> {
    let pieces = job.dialect().pieces(job.program());
    let runs = operations.chunk_by(|a, b| a.line == b.line).filter_map(|run| {
        let (line, name) = pieces[pieces.binary_search_by_key(&run[0].line?, |piece| piece.0).ok()?].clone();
        let mut time = Breakdown::default();
        run.iter().for_each(|operation| time.add(&operation.time));
        Some(PieceTime { name, line, time: time.rounded() })
    });
    runs.collect()
}

pub(crate) fn time(path: &Path, overrides: &Overrides) -> Timed {
    let (mut loader, mut timed) = (Loader::default(), Timed { job: path.display().to_string(), ..Timed::default() });
    let run = |job: &Job| {
        let mut timer = Timer::new(job.setup.machine(), job.knobs, false);
        let (record, error) = recorder::run(job, &mut timer);
        (timer, record, error)
    };
    match loader.load(path, &Overrides { is_for_time: true, ..overrides.clone() }) {
        Err(error) => timed.error = Some(error),
        Ok(mut job) => {
            let mut ran = run(&job);
            if ran.2.is_some() && job.fit_guessed_tools() {
                ran = run(&job);
            }
            let (timer, record, error) = ran;
            let wording = Wording::new(&job, &record);
            let times = timer.times(&record, &[]);
            timed = Timed {
                dialect: Some(job.dialect().to_string()),
                machine: Some(job.setup.machine().name.clone()),
                error,
                time_by_piece: time_by_piece(&job, &times.time_by_operation),
                times,
                findings: record.assumptions.iter().map(|(source, text)| wording.assumption(*source, text)).collect(),
                notes: note_on_machine(&job).into_iter().collect(),
                inputs: record.files.iter().map(|file| file.path.clone()).collect(),
                ..timed
            };
        }
    }
    timed.inputs.extend_from_slice(loader.files());
    timed
}
