//! `trace`: the tool path as JSON lines.

use std::collections::{BTreeMap, VecDeque};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use proveout_kinematics::{AxisName, Event, Halt, Machine, Move, Vec3};
use serde::Serialize;

use crate::Error;
use crate::job::{Loader, Overrides};
use crate::output;
use crate::recorder::{self, Consumer, Record};
use crate::report::rounded;
use crate::timing::Timer;

#[derive(Serialize)]
struct Piece<'a> {
    file: &'a str,
    line: u32,
    kind: &'static str,
    tool: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tool_name: Option<&'a str>,
    from: [f64; 3],
    to: [f64; 3],
    axis: [f64; 3],
    rotary: BTreeMap<AxisName, f64>,
    feed: Option<f64>,
    start: f64,
    seconds: f64,
}

struct Printer<'a, W> {
    machine: &'a Machine,
    timer: Timer,
    /// The moves that the clock has yet to plan, each with its tool.
    untimed: VecDeque<(Move, Option<usize>)>,
    out: W,
    written: io::Result<()>,
}

pub(super) fn run(path: &Path, overrides: &Overrides) -> Result<(), Error> {
    let job = Loader::default().load(path, overrides)?;
    let mut printer = Printer {
        machine: job.setup.machine(),
        timer: Timer::new(job.setup.machine(), job.knobs, true),
        untimed: VecDeque::new(),
        out: BufWriter::new(io::stdout().lock()),
        written: Ok(()),
    };
    let (record, error) = recorder::run(&job, &mut printer);
    printer.timer.clock.finish();
    printer.print_planned(&record);
    if let Err(failure) = printer.written.and_then(|()| printer.out.flush()) {
        return output::unless_closed(Err(failure));
    }
    for (source, message) in &record.assumptions {
        let line = format!("warning: {}:{}: {message}", record.files[source.file as usize].name, source.line);
        output::unless_closed(writeln!(io::stderr(), "{}", super::terminal::printable(&line)))?;
    }
    error.map_or(Ok(()), Err)
}

impl<W: Write> Consumer for Printer<'_, W> {
    fn event(&mut self, event: &Event, record: &Record) -> Result<(), Halt> {
        if let Event::Move(motion) = event {
            self.untimed.push_back((*motion, record.loaded));
        }
        self.timer.event(event, record)?;
        self.print_planned(record);
        self.written.as_ref().map(|_| ()).map_err(|why| Halt(why.to_string()))
    }
}

impl<W: Write> Printer<'_, W> {
    fn print_planned(&mut self, record: &Record) {
        while let Some((time, (motion, tool))) =
            self.timer.next_planned().and_then(|time| Some((time, self.untimed.pop_front()?)))
        {
            // Of spindles that work at once, the trace follows the first.
            if motion.manner.alongside.is_none() {
                self.print(&motion, tool, time, record);
            }
        }
    }

    fn print(&mut self, motion: &Move, tool: Option<usize>, [start, end]: [f64; 2], record: &Record) {
        let (tool, short) =
            (tool.map(|tool| &record.tools[tool]), |it: Vec3, decimals| it.map(|part| rounded(part, decimals)).into());
        let piece = Piece {
            file: &record.files[motion.source.file as usize].name,
            line: motion.source.line,
            kind: if motion.feed.is_some() { "feed" } else { "rapid" },
            tool: tool.and_then(|tool| tool.number),
            tool_name: tool.and_then(|tool| tool.name.as_deref()),
            from: short(motion.from.tip, 4),
            to: short(motion.to.tip, 4),
            axis: short(motion.to.axis, 7),
            rotary: self.machine.rotaries().map(|axis| (axis.name, rounded(motion.axes_to[axis.name], 4))).collect(),
            feed: motion.feed.map(|feed| rounded(feed.mm_per_min, 3)),
            start: rounded(start, 6),
            seconds: rounded(end - start, 6),
        };
        if self.written.is_ok() {
            self.written =
                serde_json::to_writer(&mut self.out, &piece).map_err(io::Error::from).and_then(|()| writeln!(self.out));
        }
    }
}
