//! `time`: machining time and cost, for one job or many.

use std::io::{self, Write};
use std::num::NonZeroU32;
use std::path::PathBuf;

use rayon::prelude::*;
use serde::Serialize;

use super::table::table;
use super::{INCOMPLETE, complain, terminal};
use crate::job::Overrides;
use crate::notation::clock;
use crate::output;
use crate::report::rounded;
use crate::timing::{self, Timed};
use crate::{Breakdown, Error, Time};

const MOST_OPERATIONS_SHOWN: usize = 60;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  proveout time *.nc --machine mill-3axis --rate 85 --setup 30 --batch 20 --csv quote.csv"
)]
pub(super) struct Quote {
    /// Job files (*.toml), or bare NC programs
    #[arg(required = true)]
    jobs: Vec<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    /// What the machine costs per hour: adds a cost per part
    #[arg(long, value_name = "PER_HOUR", value_parser = not_negative)]
    rate: Option<f64>,
    /// The set-up time of each job, shared by the batch
    #[arg(long, value_name = "MINUTES", value_parser = not_negative, requires = "rate")]
    setup: Option<f64>,
    /// Parts in the batch [default: 1]
    #[arg(long, value_name = "PARTS", requires = "rate")]
    batch: Option<NonZeroU32>,
    /// Also write the figures as JSON; with -, only that, to standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Also write a row for each job as CSV; with -, only that
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Ignored: nothing is cut
    #[arg(long, hide = true)]
    backend: Option<String>,
}

fn not_negative(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|it| (0.0..1e12).contains(it)).ok_or_else(|| "expected 0 or a number above it".into())
}

#[derive(Serialize)]
struct Row {
    #[serde(flatten)]
    timed: Timed,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost_per_part: Option<f64>,
}

impl Row {
    /// `None` unless the job ran to its end: a part of the time must not pass for the whole.
    fn time(&self) -> Option<Time> {
        self.timed.times.time.filter(|_| self.timed.error.is_none())
    }
}

/// `time` and `cost_per_part` are sums over the jobs that ran to their end, and `error` is the first of the others'.
#[derive(Serialize)]
struct Summary {
    schema: u32,
    error: Option<Error>,
    time: Time,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost_per_part: Option<f64>,
    jobs: Vec<Row>,
}

impl Quote {
    pub fn run(&self) -> u8 {
        let summary = self.summary();
        let mut inputs: Vec<PathBuf> = summary.jobs.iter().flat_map(|row| row.timed.inputs.clone()).collect();
        let mut failures = Vec::new();
        if let Some(path) = &self.json {
            failures
                .extend(output::write_or_print(path, output::JSON, &inputs, |out| output::json(out, &summary)).err());
            inputs.push(path.clone());
        }
        if let Some(path) = &self.csv {
            failures.extend(output::write_or_print(path, output::CSV, &inputs, |out| csv(out, &summary)).err());
        }
        if !self.json.iter().chain(&self.csv).any(|path| output::is_standard(path)) {
            let text = if let [row] = &summary.jobs[..] { one(row) } else { many(&summary) };
            failures.extend(output::unless_closed(write!(anstream::stdout(), "{text}")).err());
        }
        let errors = summary.jobs.iter().filter_map(|row| row.timed.error.as_ref());
        errors.chain(&failures).map(complain).max().map_or(0, |_| INCOMPLETE)
    }

    fn summary(&self) -> Summary {
        let setup_seconds = self.setup.unwrap_or(0.0) * 60.0 / f64::from(self.batch.map_or(1, NonZeroU32::get));
        let row = |path: &PathBuf| {
            let row = Row { timed: timing::time(path, &self.overrides), cost_per_part: None };
            let cost = self.rate.zip(row.time()).map(|(rate, time)| (time.seconds + setup_seconds) / 3600.0 * rate);
            Row { cost_per_part: cost.map(|cost| rounded(cost, 4)), ..row }
        };
        let jobs: Vec<Row> = self.jobs.par_iter().with_max_len(1).map(row).collect();
        let mut time = Time::default();
        for own in jobs.iter().filter_map(Row::time) {
            time.breakdown.add(&own.breakdown);
            time.programmed_feed_seconds = rounded(time.programmed_feed_seconds + own.programmed_feed_seconds, 4);
            (time.stops, time.optional_stops) = (time.stops + own.stops, time.optional_stops + own.optional_stops);
        }
        time.breakdown = time.breakdown.rounded();
        Summary {
            schema: 1,
            error: jobs.iter().find_map(|row| row.timed.error.clone()),
            time: Time { seconds: time.breakdown.seconds, ..time },
            cost_per_part: self.rate.map(|_| rounded(jobs.iter().filter_map(|row| row.cost_per_part).sum(), 4)),
            jobs,
        }
    }
}

fn heading(first: &str) -> Vec<String> {
    [first, "time"].into_iter().chain(Breakdown::default().parts().map(|(name, _)| name)).map(Into::into).collect()
}

fn cells(name: &str, time: &Breakdown) -> Vec<String> {
    let parts = time.parts().map(|(_, seconds)| if seconds < 0.05 { "-".into() } else { clock(seconds) });
    [name.to_owned(), clock(time.seconds)].into_iter().chain(parts).collect()
}

fn one(row: &Row) -> String {
    let (timed, times) = (&row.timed, &row.timed.times);
    let mut text: String = timed.findings.iter().take(terminal::MOST_SHOWN).map(terminal::finding).collect();
    let Some(time) = times.time else { return text };
    if !timed.time_by_piece.is_empty() {
        let pieces = timed.time_by_piece.iter().map(|piece| cells(&piece.name, &piece.time));
        text += &(table(&[heading("piece")].into_iter().chain(pieces).collect::<Vec<_>>()) + "\n");
    } else if times.time_by_operation.iter().any(|it| it.name.is_some()) && times.time_by_operation.len() > 1 {
        let operations = times.time_by_operation.iter().take(MOST_OPERATIONS_SHOWN).map(|it| {
            let tool = it.tool.map_or(String::new(), |number| format!("T{number} "));
            cells(&(tool + it.name.as_deref().unwrap_or("")).chars().take(36).collect::<String>(), &it.time)
        });
        text += &table(&[heading("operation")].into_iter().chain(operations).collect::<Vec<_>>());
        if let Some(more @ 1..) = times.time_by_operation.len().checked_sub(MOST_OPERATIONS_SHOWN) {
            text += &format!("... and {more} more. --json lists them all.\n");
        }
        text += "\n";
    }
    let tools = times.time_by_tool.iter().map(|tool| cells(&tool.label(), &tool.time));
    text +=
        &table(&[heading("tool")].into_iter().chain(tools).chain([cells("all", &time.breakdown)]).collect::<Vec<_>>());
    let [dialect, machine] = [&timed.dialect, &timed.machine].map(|it| it.as_deref().unwrap_or(""));
    let mut rows = vec![("Job".to_owned(), format!("{dialect} on {machine}"))];
    rows.extend(timed.notes.iter().map(|note| ("Note".into(), note.clone())));
    rows.extend(crate::notation::stops(&time));
    let until = if timed.error.is_some() { " up to the error" } else { "" };
    let at_feed = clock(time.programmed_feed_seconds);
    rows.push(("Time".into(), format!("{}{until}; length over feed alone is {at_feed}", clock(time.seconds))));
    rows.extend(row.cost_per_part.map(|cost| ("Cost".into(), format!("{cost:.2} per part"))));
    text + "\n" + &terminal::labelled(&rows)
}

fn many(summary: &Summary) -> String {
    let line = |name: &str, time: Option<Time>, cost: Option<f64>| {
        let Some(time) = time else { return vec![name.into(), "error".into()] };
        let stops = (time.stops + time.optional_stops).to_string();
        [cells(name, &time.breakdown), vec![stops], Vec::from_iter(cost.map(|cost| format!("{cost:.2}")))].concat()
    };
    let more = ["stops"].into_iter().chain(summary.cost_per_part.map(|_| "per part")).map(Into::into);
    let mut rows = vec![heading("job").into_iter().chain(more).collect()];
    rows.extend(summary.jobs.iter().map(|row| line(&row.timed.job, row.time(), row.cost_per_part)));
    let all = if summary.error.is_some() { "all that ran" } else { "all" };
    rows.push(line(all, Some(summary.time), summary.cost_per_part));
    let mut notes: Vec<(String, String)> = Vec::new();
    for note in summary.jobs.iter().flat_map(|row| &row.timed.notes) {
        notes.extend(notes.iter().all(|(_, it)| it != note).then(|| ("Note".into(), note.clone())));
    }
    let assumed = summary.jobs.iter().filter(|row| !row.timed.findings.is_empty()).count();
    let see = format!("{assumed} of the jobs rest on assumptions: time one alone, or use --json, to see them");
    notes.extend((assumed > 0).then(|| ("Note".into(), see)));
    table(&rows) + if notes.is_empty() { "" } else { "\n" } + &terminal::labelled(&notes)
}

/// A spreadsheet takes a cell for a formula if it starts with a sign. Some split at semicolons, so those go too.
fn inert(text: &str) -> String {
    let text = terminal::printable(text).replace(';', ",");
    let first = text.trim_start_matches(|it: char| it.is_whitespace() || it == '"').chars().next();
    if first.is_some_and(|it| "=+-@＝＋－＠".contains(it)) { format!("'{text}") } else { text }
}

fn csv(out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    let parts = Breakdown::default().parts().map(|(name, _)| format!("{}_seconds", name.replace(' ', "_")));
    let (before, after) = (["job", "machine", "seconds"], ["stops", "optional_stops", "cost_per_part", "error"]);
    writer.write_record(before.into_iter().chain(parts.iter().map(String::as_str)).chain(after))?;
    for row in &summary.jobs {
        let figures = row.time().map_or([None; 10], |time| {
            let [a, b, c, d, e, f] = time.breakdown.parts().map(|(_, seconds)| Some(seconds.max(0.0)));
            [
                Some(time.seconds),
                a,
                b,
                c,
                d,
                e,
                f,
                Some(time.stops.into()),
                Some(time.optional_stops.into()),
                row.cost_per_part,
            ]
        });
        let texts = [row.timed.job.as_str(), row.timed.machine.as_deref().unwrap_or("")].map(inert);
        let figures = figures.map(|it| it.map_or(String::new(), |value| rounded(value, 2).to_string()));
        let error = inert(&row.timed.error.as_ref().map(Error::to_string).unwrap_or_default());
        writer.write_record(texts.into_iter().chain(figures).chain([error]))?;
    }
    writer.flush()
}
